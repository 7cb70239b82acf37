"""The page's lists of devices, on a stand-in for Windows' PortAudio."""

from pages import wired
from windows_audio import DIRECT_SOUND, MICROPHONE, RECEIVER, WASAPI, Card, computer


def test_the_page_offers_each_once_and_keeps_the_host_api(monkeypatch, serve, visit, tmp_path):
    outputs = Card("Speakers (Laptop)", outputs=2), Card(RECEIVER, outputs=6)
    computer(monkeypatch, Card(MICROPHONE, inputs=2), *outputs)
    client = serve(measurements=wired(tmp_path / "m", L=1, R=2), sink="receiver wasapi")
    page = visit(client.link)
    output = page.locator("#speakers-device")
    for host_api in WASAPI, DIRECT_SOUND:
        output.locator("optgroup").wait_for(state="attached")
        assert output.locator(":checked").inner_text() == f"{RECEIVER} ({host_api})"
        once = output.locator("> option").all_inner_texts()
        assert once == ["Speakers (Laptop) (MME)", f"{RECEIVER} (MME)"]
        output.select_option(label=f"{RECEIVER} ({DIRECT_SOUND})")
        client.wait(lambda s: s["devices"]["chosen"]["measure"]["output"]["host_api"] != WASAPI)
        page.reload()
