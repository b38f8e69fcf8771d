"""Text can be read where it is crowded: on the console's map, and in a printed report."""

from tests.processes import Wire, sensorfield, until
from tests.samples import areas, frame

KEEP_WRITTEN_TEXT = """
window.written = {};
const fillText = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  window.written[text] = y;
  fillText.call(this, text, x, y);
};
"""
COUNT_LINES = """(cell) => {
  const range = document.createRange();
  range.selectNodeContents(cell);
  return range.getClientRects().length;
}"""


def test_labels_at_one_place_do_not_overprint(console, bridge, exercise):
    bridge.deploy(exercise, areas(first=(0, 0, 30), second=(0, 0, 30), third=(0, 0, 30)))
    console.page.add_init_script(KEEP_WRITTEN_TEXT)
    page = console.open(bridge, exercise, "live")
    until(lambda: "third" in page.evaluate("window.written"))
    written = page.evaluate("window.written")
    assert "first" not in written
    assert abs(written["second"] - written["third"]) >= 12


def test_a_printed_report_keeps_words_whole_and_fits_the_page(console, bridge, exercise, tmp_path):
    name = "Quartermaster"
    bridge.deploy(exercise, areas(mic=(0, 0, 30)))
    with Wire(bridge.url, "game", exercise=exercise, run="r", name="x" * 60) as game:
        game.send({"type": "positions", "frames": [frame(1, 3, name), frame(2, 4, name)]})
        game.expect("stored")
    sensorfield("review", "-o", tmp_path / "report.html", *bridge.flags(exercise))
    page = console.page
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 within its margins.
    page.emulate_media(media="print")
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("th", has_text=name).evaluate(COUNT_LINES) == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
