"""The playground in a real JupyterLab. Leaves a screenshot of each explorer in build/screenshots."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from compendium import ROOT
from tests.forked import SHORT
from torusct.phantoms import random_phantom

pytestmark = pytest.mark.browser
EXPLORERS = ["geodesics", "cutoff", "regularization", "torus-vs-fbp", "rotations", "your-scan"]
SETTINGS = {"notebook-extension/tracker": '{"windowingMode": "none"}'}  # every cell is in the page
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """What `make lab` starts, on a copy of the notebooks, since JupyterLab saves them by itself."""
    home = tmp_path_factory.mktemp("lab")
    for name in ("notebooks", "compendium"):
        shutil.copytree(ROOT / name, home / name)
    for name, text in SETTINGS.items():
        path = home / "config" / "lab" / "user-settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(text, "utf-8")
    environment = os.environ | {"JUPYTER_RUNTIME_DIR": str(home / "run"), "JUPYTER_CONFIG_DIR": str(home / "config")}
    command = [sys.executable, "-m", "compendium.lab", "--no-browser", "--allow-root", "--port=0"]
    with (home / "log").open("wb") as log, subprocess.Popen(command, cwd=home, env=environment, stderr=log) as process:
        try:
            deadline = time.monotonic() + 120
            while not list(home.glob("run/jpserver-*.html")):  # written after the JSON beside it
                assert process.poll() is None and time.monotonic() < deadline, (home / "log").read_bytes()
                time.sleep(0.1)
            yield json.loads(next(home.glob("run/jpserver-*.json")).read_bytes())
        finally:
            process.terminate()


def launch(playwright):
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    found = chromium or os.path.exists(playwright.chromium.executable_path)
    assert found, "install Chromium, as with `playwright install chromium`, or set CHROMIUM to its program"
    return playwright.chromium.launch(executable_path=chromium, args=QUIET, env=os.environ | {"TMPDIR": SHORT})


@pytest.fixture(scope="module")
def page(server):
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        browser = launch(playwright)
        page = browser.new_page(viewport={"width": 1500, "height": 1000})
        page.goto(f"{server['url']}?token={server['token']}")
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()
        expect(page.locator(".torusct-picture")).to_have_count(len(EXPLORERS))
        expect.set_options(timeout=40_000)
        yield page
        browser.close()


def test_no_pop_up_asks_about_news(page):
    assert page.get_by_text("Jupyter news").count() == 0


def test_the_server_is_local_and_wants_its_token(server, page):
    assert server["hostname"] == "127.0.0.1" and len(server["token"]) > 20
    with pytest.raises(HTTPError, match="403"):
        build_opener(ProxyHandler({})).open(f"{server['url']}api/contents")


@pytest.mark.parametrize("name", EXPLORERS)
def test_a_slider_changes_the_picture_and_the_numbers(page, name):
    explorer = page.locator(f".torusct-{name}")
    picture, numbers = explorer.locator(".torusct-picture"), explorer.locator(".torusct-numbers")
    picture.scroll_into_view_if_needed()
    pixels, source, text = picture.screenshot(), picture.get_attribute("src"), numbers.text_content()
    handle = explorer.locator(".noUi-handle").nth({"regularization": 3, "your-scan": 1}.get(name, 0))
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 25, box["y"] + box["height"] / 2)
    page.mouse.up()
    expect(numbers).not_to_have_text(text)
    expect(picture).not_to_have_attribute("src", source)
    expect(explorer.locator(".torusct-busy")).to_have_text("")
    assert picture.screenshot() != pixels
    said = re.compile("axis") if name == "your-scan" else ""  # the slider has moved it off the right place
    expect(explorer.locator(".torusct-message")).to_have_text(said)
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"], [data-mime-type$="error"]').count() == 0
    if name == "regularization":
        text = numbers.text_content()
        explorer.get_by_role("button", name="choose for me").click()
        expect(numbers).not_to_have_text(text)
        expect(explorer.locator(".torusct-busy")).to_have_text("")
    assert numbers.locator("pre").evaluate("text => getComputedStyle(text).wordBreak") == "normal"
    explorer.screenshot(path=ROOT / "build" / "screenshots" / f"{name}.png")


def test_a_bad_file_is_a_message_in_plain_text(page):
    explorer = page.locator(".torusct-your-scan")
    field, message = explorer.locator("input[type=text]").first, explorer.locator(".torusct-message")
    good = field.input_value()
    field.fill("<b>$x$.h5")
    field.press("Enter")
    expect(message).to_contain_text("<b>$x$.h5; check the name")
    field.fill(good)
    field.press("Enter")
    expect(message).not_to_contain_text("check the name")
    expect(explorer.locator(".torusct-numbers")).not_to_have_text("")


def test_the_proposed_axis_follows_the_angles_until_it_is_set_by_hand(page, tmp_path):
    """The browser rounds a proposal to the slider's step, and sends that back as if the user had chosen it."""
    np.save(path := tmp_path / "turn.npy", random_phantom(1).sinogram(160, np.arange(240) * 1.5, center=85.63).T)
    explorer = page.locator(".torusct-your-scan")
    command, message = explorer.locator(".torusct-numbers"), explorer.locator(".torusct-message")

    def enter(label, text):
        field = explorer.get_by_label(label, exact=True)
        field.fill(text)
        field.press("Enter")

    enter("file", str(path))
    expect(message).to_contain_text("comes with no angles")
    enter("angles", "0:180")
    expect(message).to_contain_text("360")
    enter("angles", "0:360")
    expect(command).to_contain_text(re.compile(r"--angles 0:360 --center 85\.[567]"))
    readout = explorer.locator(".widget-slider", has_text="center").locator(".widget-readout")
    readout.fill("70")
    readout.press("Enter")
    expect(message).to_contain_text("not at 70")
    explorer.get_by_role("button", name="find the axis").click()
    expect(command).to_contain_text(re.compile(r"--center 85\.[567]"))
    expect(message).not_to_contain_text("not at 70")
