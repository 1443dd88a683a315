import time
from contextlib import closing

from stimuli.responses.serial_box import SerialBox


def take(box, count):
    events, end = [], time.monotonic() + 20
    while len(events) < count and time.monotonic() < end:
        events += box.events()
        time.sleep(0.005)
    return events


def test_a_box_serves_two_blocks_and_survives_being_unplugged_between_them(plug):
    with closing(SerialBox(plug.name, 9600, time.monotonic)) as box:
        before = time.monotonic()
        plug.send(b"12\xff")
        presses = take(box, 3)
        assert bytes(press.code for press in presses) == b"12\xff"
        assert before <= presses[0].time <= presses[2].time <= time.monotonic()
        plug.pull()
        assert "is lost" in take(box, 1)[0]
        plug.insert()
        assert "is back" in take(box, 1)[0]
        plug.send(b"3")
        assert [press.code for press in take(box, 1)] == [ord("3")]
