"""The data generator on the bus."""

from collections.abc import Iterator

from facetmark.wire import mocha
from facetmark.wire.component import Component
from facetmark.wire.mailbox import control_queues
from facetmark.wire.messages import Data, DataSent, DatasetReady, Message, PrepareDataset, SendData
from facetmark_components.data_generator.datasets import Dataset, prepare


class DataGenerator(Component):
    role = "data_generator"

    def handle(self, message: Message) -> Message | None:
        match message:
            case PrepareDataset():
                self._dataset = prepare(message, self.folder, self.mailbox.progress)
                return DatasetReady(dataset=self._dataset.info)
            case SendData(to="gold_standard"):
                messages = 0
                for piece in self._pieces(
                    self._dataset, control_queues(self.mailbox.session)["gold_standard"], "Loading the gold standard"
                ):
                    self.mailbox.send("gold_standard", Data(blob=piece))
                    messages += 1
                self.mailbox.send("gold_standard", DataSent(messages=messages))
            case SendData(to="system"):
                queue, messages = mocha.queues(self.mailbox.session).data, 0
                dataset = (message.with_ontology and self._dataset.source) or self._dataset
                for piece in self._pieces(dataset, queue, "Loading the system"):
                    self.mailbox.bus.send(queue, mocha.encode_data(messages, piece))
                    messages += 1
                return DataSent(messages=messages)
        return None

    def _pieces(self, dataset: Dataset, queue: str, label: str) -> Iterator[bytes]:
        done, total = 0, dataset.info.triples
        for piece in dataset.pieces():
            self.mailbox.progress(label, done, total)
            done += piece.count(b"\n")
            self.mailbox.bus.await_room(queue)
            yield piece
