"""Gets each task as a request. `request.query` is the browsing state, with its constraints and its focus."""

from facetmark import Engine, FacetAdapter


class Plain(FacetAdapter):
    def load(self, data):
        self.engine = Engine.from_files(data)

    def answer_request(self, request):
        return self.engine.answer(request)
