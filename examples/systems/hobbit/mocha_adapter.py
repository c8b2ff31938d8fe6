"""A system adapter in the MOCHA wire format, which imports nothing of Facetmark."""

import os
import struct

import pika
import pyoxigraph

SESSION = os.environ["HOBBIT_SESSION_ID"]
DATA, TASKS, ANSWERS = (f"hobbit.{name}.{SESSION}" for name in ("datagen-system", "taskgen-system", "system-evalstore"))
COMMANDS = "hobbit.command"
READY, TASKS_FINISHED, LOADED, BULK_SENT = 1, 15, 150, 151


def framed(data):
    return struct.pack(">i", len(data)) + data


def unframed(message):
    end = 4 + struct.unpack_from(">i", message)[0]
    return message[4:end], message[end:]


def connect(virtual_host="/"):
    host, _, port = os.environ["HOBBIT_RABBIT_HOST"].partition(":")
    login = pika.PlainCredentials("guest", "guest")
    return pika.BlockingConnection(pika.ConnectionParameters(host, int(port or 5672), virtual_host, login, heartbeat=0))


class MochaAdapter:
    def __init__(self):
        self.store = pyoxigraph.Store()
        self.received, self.announced = 0, None
        self.channel = channel = connect().channel()
        channel.exchange_declare(COMMANDS, "fanout", durable=False, auto_delete=True)
        own = channel.queue_declare("", exclusive=True).method.queue
        channel.queue_bind(own, COMMANDS)
        for queue in (DATA, TASKS, ANSWERS):
            channel.queue_declare(queue, durable=False, exclusive=False, auto_delete=True)
        for queue, handle in ((own, self.on_command), (DATA, self.on_data), (TASKS, self.on_task)):
            channel.basic_consume(queue, lambda _c, _m, _p, body, handle=handle: handle(body), auto_ack=True)

    def run(self):
        self.say(READY)
        self.channel.start_consuming()

    def say(self, command, data=b"", properties=None):
        self.channel.basic_publish(COMMANDS, "", framed(SESSION.encode()) + bytes([command]) + data, properties)

    def on_command(self, message):
        session, rest = unframed(message)
        if session.decode() not in (SESSION, "BROADCAST"):
            return
        if rest[0] == BULK_SENT:
            (self.announced,) = struct.unpack_from(">i", rest, 1)
            self.finish_loading()
        elif rest[0] == TASKS_FINISHED:
            self.channel.stop_consuming()

    def on_data(self, message):
        self.store.load(unframed(message)[1], pyoxigraph.RdfFormat.TURTLE)
        self.received += 1
        self.finish_loading()

    def finish_loading(self):
        if self.received == self.announced:  # The command can overtake the data.
            self.say(LOADED)

    def on_task(self, message):
        task, rest = unframed(message)
        query = unframed(unframed(rest)[0])[0].decode()
        self.channel.basic_publish("", ANSWERS, framed(task) + framed(self.answer(query)))

    def answer(self, query):
        return self.store.query(query).serialize(format=pyoxigraph.QueryResultsFormat.JSON)


if __name__ == "__main__":
    MochaAdapter().run()
