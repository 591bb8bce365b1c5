"""The page in headless Chromium. Its screenshots are left in build/screenshots."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from processes import PATIENCE_SECONDS, ROOT, program
from served import serving

import precoder

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
expect.set_options(timeout=1000 * PATIENCE_SECONDS)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)


@pytest.fixture
def page(browser, server):
    """Fails the test if a script throws, or if anything is fetched from elsewhere."""
    faults, urls = [], []
    with browser.new_page(viewport={"width": 1200, "height": 900}) as page:
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: urls.append(request.url))
        page.goto(server.url)
        await_state(page, "ready")
        yield page
    assert faults == []
    assert all(url.startswith("http://127.0.0.2:") for url in urls)


def await_state(page, state):
    expect(page.locator("#design-view")).to_have_attribute("data-state", state)


def photograph(page, name):
    page.screenshot(path=ROOT / "build/screenshots" / f"{name}.png", full_page=True)


def plotted(page, canvas):
    return page.evaluate("id => Chart.getChart(id).data.datasets.map(each => each.data)", canvas)


def read_channel(page, text):
    """Returns the matrix that the page would send."""
    page.fill("#channel", text)
    await_state(page, "ready")
    request = json.loads(re.search("--json '(.*)'", page.text_content("#curl"))[1])
    array = request["link"]["channel"]
    return np.array(array["values"], float).view(complex).reshape(array["shape"])


def test_it_opens_on_a_design_with_the_clients_figures(page, server):
    photograph(page, "design")
    channel = np.array([[2, 1], [1, 1]])
    with precoder.Client(server.grpc) as client:
        design = client.design(channel, "qpsk", snr_db=10, evaluate=True)
        choice = client.adapt(channel, "nr-256qam", snr_db=10, receiver="joint").choice
    shown = re.search(r"([\d.]+) bits", page.text_content("#summary"))[1]
    assert float(shown) == pytest.approx(design.rate.bits, abs=0.06)
    assert f"rank {choice.streams} and MCS {choice.mcs} " in page.text_content("#choice")

    _noise, points = plotted(page, "precoded")
    energies = [point["x"] ** 2 + point["y"] ** 2 for point in points]
    assert len(points) == 16
    assert np.mean(energies) == pytest.approx(np.sum(abs(channel[0] @ design.precoders) ** 2))
    ours, *others, _mark = ([point["y"] for point in curve] for curve in plotted(page, "rates"))
    assert len(others) == 4
    assert np.all(np.array(ours) > np.max(others, axis=0) - 0.1)
    assert ours[-1] == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize("receiver", ["joint", "bicm", "mmse"])
def test_a_drawn_channel_is_designed_for(page, receiver):
    page.select_option("#receiver", receiver)
    page.select_option("#modulation", "16")
    page.select_option("#size", index=1)
    await_state(page, "ready")
    assert page.text_content("#summary").startswith("2\u00d74, with 2 streams of 16QAM")


def test_its_three_commands_run_and_agree(page, server):
    read_channel(page, "1+0.5j, -0.3\n0.2j, 0.9")
    commands = {name: page.text_content(f"#{name}") for name in ("curl", "shell", "python")}
    path = f"{Path(program('precoder')).parent}:{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "no_proxy": "*"}

    def shell(name):
        return subprocess.check_output(["sh", "-ec", commands[name]], env=environment)

    by_curl = np.array(json.loads(shell("curl"))["precoders"]["values"], float).view(complex)
    shell("shell")
    script = commands["python"].replace("Client()", f"Client({server.grpc!r})")
    save = "\nimport numpy\nnumpy.save('python.npy', design.precoders)"
    subprocess.check_output([sys.executable, "-c", script + save])
    assert np.array_equal(np.load("g.npy").ravel(), by_curl)
    assert np.array_equal(np.load("python.npy").ravel(), by_curl)


def test_a_channel_reads_the_same_from_any_tool(page):
    channel = np.array([[1 + 2j, -0.5], [0.25j, 3 - 1e-3j]])
    for text in [
        repr(channel),
        str(channel),
        str(channel.tolist()),
        "H = [1+2i -0.5; 0.25i 3-1e-3i];",
        "  1.0000 + 2.0000i  -0.5000 + 0.0000i\n  0.0000 + 0.2500i   3.0000 - 0.0010i\n",
        "\ufeff1+2i\t\u22120.5\r\n0.25i\t3-0.001i\r\n\r\n",
    ]:
        assert np.array_equal(read_channel(page, text), channel), text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<img/src=x>", 'has "<img/src=x>"'),
        ("1, 2\n3", "Row 2 of the channel has 1 entries"),
        ("0,5;1,5\n1;2", "could be decimal"),
        ("#DIV/0!,1\n2,3", 'has "#DIV/0!"'),
        ("1,(0.5)", "(0.5) could be negative"),
        ("1 " * 17, "up to 16 antennas"),
        ("0, 0", "channel"),
    ],
)
def test_a_bad_channel_is_named_as_text(page, text, words):
    page.fill("#channel", text)
    await_state(page, "failed")
    assert words in page.text_content("#error")
    assert page.locator("img").count() == 0


def test_the_keyboard_reaches_every_control(page):
    reached = []
    for _ in range(8):
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.id"))
    controls = ["channel", "size", "draw", "modulation", "receiver", "snr"]
    assert reached == ["to-design", "to-load", *controls]
    before = page.text_content("#summary")
    page.keyboard.press("Home")
    await_state(page, "ready")
    assert page.text_content("#snr-text") == "-10"
    assert page.text_content("#summary") != before


def test_both_views_fit_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    for view in ("design", "load"):
        page.click(f"#to-{view}")
        expect(page.locator(f"#{view}-view canvas").first).to_be_visible()
        page.wait_for_function("() => document.documentElement.scrollWidth <= 360")
        photograph(page, f"phone-{view}")


def test_the_load_view_follows_the_server(page, server):
    page.click("#to-load")
    calls = page.locator("#readings dd").first
    before = int(server.metric("precoder_requests_total"))
    expect(calls).to_have_text(str(before))
    with precoder.Client(server.grpc) as client:
        for _ in range(7):
            client.channel_power([1, 2], "qpsk")
    expect(calls).to_have_text(str(before + 7))
    assert max(point["y"] for point in plotted(page, "calls")[0]) > 0
    photograph(page, "load")


def test_it_asks_for_the_token_of_a_guarded_server(page):
    Path("tokens").write_text("secret\n")
    with serving("--token-file=tokens") as guarded:
        page.goto(guarded.url)
        await_state(page, "failed")
        page.fill("#token", "secret")
        page.keyboard.press("Enter")
        await_state(page, "ready")
        assert "secret" not in page.content()
