"""Which device and which outputs the page's sound goes to. No device here is real."""

import pytest
from pages import wired
from support import impulse, peak, write

import roomeq
from roomeq.devices.device import Device
from roomeq.ui.board import Board, RequestFields, UnconfirmedError
from roomeq.ui.device_choice import DeviceChoice
from roomeq.ui.session import Session, Start

DAC = {"name": "DAC", "host_api": "Core Audio"}


@pytest.fixture
def connected(monkeypatch):
    """The names and host APIs of the devices. The first is the default."""
    names = [("Laptop", "Core Audio"), ("DAC", "Other"), ("DAC", "Core Audio")]

    def all_devices():
        return [Device(k, name, host_api, 2, 8, 48_000) for k, (name, host_api) in enumerate(names)]

    for module in "devices.finding", "ui.device_choice":
        monkeypatch.setattr(f"roomeq.{module}.all_devices", all_devices)
    monkeypatch.setattr("roomeq.devices.finding.default_device", lambda devices, _: devices[0])
    return names


def chosen(choice, section="listen", **fields):
    device = choice.chosen(section, "output", RequestFields(fields))
    return {"name": device.name, "host_api": device.host_api}


def test_the_measured_device_is_found_wherever_it_stands(connected):
    choice = DeviceChoice(board := Board(), None, None)
    choice.show()
    choice.measured_with("listen", "output", *DAC.values())
    connected.insert(0, ("Headset", "Core Audio"))
    assert chosen(choice) == board.sections["devices"]["chosen"]["listen"]["output"] == DAC


@pytest.mark.parametrize("fields", [{}, {"output": "DAC", "output_host_api": "Core Audio"}])
def test_an_absent_device_is_said_and_not_replaced(connected, fields):
    choice = DeviceChoice(board := Board(), None, None)
    choice.measured_with("listen", "output", *DAC.values())
    connected[2] = "DAC 2", "Core Audio"
    with pytest.raises(roomeq.RoomeqError, match=r"DAC \(Core Audio\) is not connected"):
        chosen(choice, **fields)
    choice.show()
    assert board.sections["devices"]["chosen"]["listen"]["output"] == DAC


def test_a_number_counts_only_on_the_command_line_and_only_once(connected):
    choice = DeviceChoice(Board(), None, "2")
    choice.show()
    connected.insert(0, ("Headset", "Core Audio"))
    assert chosen(choice) == DAC
    with pytest.raises(roomeq.RoomeqError, match="not connected"):
        chosen(choice, output="0")


def test_measuring_on_another_device_ends_the_command_lines_choice(connected):
    choice = DeviceChoice(Board(), None, "Laptop")
    choice.measured_with("listen", "output", *DAC.values())
    assert chosen(choice)["name"] == "Laptop"
    chosen(choice, "measure", output="DAC", output_host_api="Core Audio")
    assert chosen(choice) == DAC


def test_every_way_to_a_mains_output_asks_first(connected, tmp_path, monkeypatch):
    started, text = [], 'output = "DAC"\noutput-host-api = "Core Audio"\n'
    monkeypatch.setattr("roomeq.ui.sound.Sound.start", lambda _, *given: started.append(given[0]))
    for name, output in {"L": 1, "R": 2, "C": 3, "SW1": 5}.items():
        write(tmp_path / "room" / name / "seat1.wav", impulse(peak(50 + output, 6, 3)))
        text += f'[speakers.{name}]\nchannel = {output}\nseats.seat1 = "{name}/seat1.wav"\n'
    (tmp_path / "room" / "room.toml").write_text(text + "sub = true\n")
    settings = roomeq.Settings(taps=1024, range_hz=(40, 200))
    session = Session(
        Start(results=tmp_path / "out", measurements=tmp_path / "room", settings=settings)
    )
    session.shaping._job._thread.join()
    session.do("keep/save", RequestFields({"name": "eq"}))

    wrong, rest = (
        "L=1,R=2,C=5,SW1=3",
        {"what": "system", "host": "brutefir"},
    )
    for action in "listen/play", "keep/export":
        session.do(action, RequestFields(rest))
        done = [*started], [*(tmp_path / "out").iterdir()]
        fields = rest | {"layout": wrong}
        with pytest.raises(UnconfirmedError, match="output 3, where C was measured") as asked:
            session.do(action, RequestFields(fields))
        assert done == (started, [*(tmp_path / "out").iterdir()])
        session.do(action, RequestFields(fields | {"confirmed": asked.value.hazards}))
    assert started == ["listen", "listen"]
    assert (tmp_path / "out" / "eq-brutefir-2").exists()


def test_a_speaker_that_windows_cannot_store_is_refused_before_any_sound(connected, tmp_path):
    room = wired(tmp_path / "room", L=1, R=2, AUX=3)
    session = Session(Start(results=tmp_path / "out", measurements=room))
    session.pages.add("page")
    session.sound.start = lambda *_: pytest.fail("a sound was started")
    with pytest.raises(roomeq.RoomeqError, match="'AUX' cannot name a speaker"):
        session.actions["measure/take"](RequestFields({"page": "page", "number": 1}))


def test_a_monitor_is_not_preselected_as_the_microphone(connected, monkeypatch):
    monkeypatch.setattr(Device, "is_monitor", property(lambda device: device.name == "Laptop"))
    choice = DeviceChoice(board := Board(), None, None)
    choice.show()
    assert board.sections["devices"]["chosen"]["measure"]["input"] is None
    with pytest.raises(roomeq.RoomeqError, match="no microphone"):
        choice.chosen("measure", "input", RequestFields({}))
