"""The page's choice of a hardware equalizer's model."""

import pytest
from pages import go, solved
from playwright.sync_api import expect
from support import DEMO_ROOM

PATIENT_MS = 120_000  # a fit takes seconds, and many times that on a busy machine


@pytest.mark.slow
def test_a_minidsp_is_exported_only_once_its_model_is_chosen(serve, visit, tmp_path):
    page = visit(serve(measurements=DEMO_ROOM / "L").link)
    solved(page)
    go(page, "install")
    expect(page.locator("#export")).to_be_visible(timeout=PATIENT_MS)
    expect(page.locator("#model")).to_be_hidden()

    page.select_option("#host", "minidsp")
    page.click("#export")
    expect(page.locator("#keep > .error")).to_contain_text(
        'the miniDSP under "Model"', timeout=PATIENT_MS
    )
    page.select_option("#model", "ddrc-24")
    page.click("#export")
    expect(page.locator("#steps")).to_contain_text("miniDSP DDRC-24", timeout=PATIENT_MS)
    assert (tmp_path / "out" / "eq-minidsp" / "biquads-L-ddrc-24.txt").exists()

    page.select_option("#host", "peq")
    page.select_option("#model", "rme-adi-2")
    page.click("#export")
    expect(page.locator("#steps")).to_contain_text("Auto Ref Level", timeout=PATIENT_MS)

    page.select_option("#host", "wav")
    page.click("#export")
    expect(page.locator("#steps")).to_contain_text("eq-wav", timeout=PATIENT_MS)
