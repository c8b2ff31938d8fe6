"""The task generator on the bus."""

from facetmark.facets.codec import request_to_json
from facetmark.facets.requests import Request
from facetmark.wire.component import Component
from facetmark.wire.messages import Ask, Draw, Message, Play, Told
from facetmark_components.task_generator.player import Player
from facetmark_components.task_generator.transport.workload import draw_workload


class TaskGenerator(Component):
    role = "task_generator"

    def handle(self, message: Message) -> Message | None:
        match message:
            case Draw(source=source, dataset=dataset):
                drawn = draw_workload(source, dataset, self._ask, self.mailbox.progress)
                self.mailbox.send("gold_standard", drawn)
            case Play():
                return Player(self.mailbox, message).play()
        return None

    def _ask(self, request: Request, most: int) -> Told:
        self.mailbox.send("gold_standard", Ask(request=request_to_json(request), most=most))
        return self.expect(Told)
