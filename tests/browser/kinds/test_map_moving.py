"""Moving a map by hand, and what a long journey may hold in memory."""

import pytest
from checkins import around
from playwright.sync_api import Error


def width_of(page):
    west, east = page.zoom("map")["lon"]
    return east - west


def test_wheel_buttons_keys_and_drags_move_the_view(open_page, checkins_url):
    page = open_page(checkins_url, size=(1100, 420))
    mouse, keyboard = page.page.mouse, page.page.keyboard
    home, first = page.zoom("map"), width_of(page)
    spot = page.at("map", lon=-91, lat=42)

    # The wheel is the page's until the map is pressed, or Ctrl is held.
    mouse.move(*spot)
    mouse.wheel(0, 30)
    page.page.wait_for_function("() => scrollY === 30")
    assert page.zoom("map") == home
    spot = page.at("map", lon=-91, lat=42)
    mouse.click(*spot)
    mouse.wheel(0, -240)
    page.page.wait_for_function("lon => tilecube.zoom('map').lon[0] > lon", arg=home["lon"][0])
    assert width_of(page) == pytest.approx(first / 2)
    assert page.at("map", lon=-91, lat=42) == pytest.approx(spot, abs=4)
    assert page.page.evaluate("scrollY") == 30

    page.drag(spot, (spot[0] + 80, spot[1] + 30))
    assert page.at("map", lon=-91, lat=42) == pytest.approx((spot[0] + 80, spot[1] + 30), abs=4)
    assert page.selection() == {}
    west = page.zoom("map")["lon"][0]
    keyboard.press("ArrowRight")
    assert page.zoom("map")["lon"][0] == pytest.approx(west + first / 8)
    keyboard.press("+")
    assert width_of(page) == pytest.approx(first / 4)
    page.tool("map", "Zoom out").click()
    assert width_of(page) == pytest.approx(first / 2)
    shown = page.zoom("map")
    page.tool("map", "Reset the view").click()
    assert page.zoom("map") == home
    again = page.zoom("map", **shown)
    assert all(again[name] == pytest.approx(shown[name]) for name in shown)

    for view, wrong, reason in [
        ("hours", {}, "does not zoom"),
        ("map", {"hour": [1, 2]}, "zooms on lon and lat"),
        ("map", {"lon": [2, 1]}, "end after it starts"),
    ]:
        with pytest.raises(Error, match=reason):
            page.call("zoom", view, wrong)


def test_two_fingers_zoom_and_never_brush(open_page, checkins_url):
    page = open_page(checkins_url, size=(1100, 620), has_touch=True)
    page.tool("map", "Drag to select").tap()
    first = width_of(page)
    page.pinch(page.at("map"), 30, 120)
    assert width_of(page) == pytest.approx(first / 4, rel=0.02)
    assert page.selection() == {}
    x, y = page.at("map")
    page.swipe((x - 40, y - 40), (x + 40, y + 40))
    assert width_of(page) == pytest.approx(first / 4, rel=0.02)
    assert list(page.selection()) == ["lon", "lat"]


TEXTURES = """{
  const { prototype } = WebGL2RenderingContext;
  const { deleteTexture } = prototype;
  const sizes = new Map();
  window.textures = { made: 0, held: 0, most: 0 };
  for (const [name, binding] of [["texImage2D", "2D"], ["texImage3D", "2D_ARRAY"]]) {
    const upload = prototype[name];
    prototype[name] = function (target, level, format, width, height, ...rest) {
      const cells = width * height * (name === "texImage3D" ? rest[0] : 1);
      const bytes = cells * ({ [this.RGBA32UI]: 16, [this.RG32UI]: 8 }[format] ?? 4);
      sizes.set(this.getParameter(this[`TEXTURE_BINDING_${binding}`]), bytes);
      textures.made += bytes;
      textures.most = Math.max(textures.most, (textures.held += bytes));
      return upload.call(this, target, level, format, width, height, ...rest);
    };
  }
  prototype.deleteTexture = function (texture) {
    textures.held -= sizes.get(texture) ?? 0;
    sizes.delete(texture);
    return deleteTexture.call(this, texture);
  };
}"""


def test_a_long_session_stays_under_the_stated_caps(open_page, checkins_url, checkins):
    texture_cap, heap_cap = 320 << 20, 512 << 20
    page = open_page(
        checkins_url, size=(1100, 620), before=lambda d: d.page.add_init_script(TEXTURES)
    )
    # With a brush under the pointer, each window is crossed with the hours: 27 times the cells.
    page.brush("hours", {"hour": 2}, {"hour": 20})
    for step in range(84):
        page.zoom("map", **around(3 + step % 3, reach=90, east=(step // 3 - 15) * 64))
    page.zoom("map", **around(5))
    checkins.check_map(page, 5, "hour BETWEEN 2 AND 20")

    textures = page.page.evaluate("textures")
    assert textures["made"] > 1.5 * texture_cap
    assert textures["most"] < texture_cap
    session = page.page.context.new_cdp_session(page.page)
    session.send("HeapProfiler.collectGarbage")
    heap = session.send("Runtime.getHeapUsage")
    assert heap["usedSize"] + heap["backingStorageSize"] < heap_cap
