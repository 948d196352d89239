import pytest


@pytest.fixture
def show(chromium, tmp_path, monkeypatch):
    """Opens a page from disk; any script error or request for another file fails the test."""
    monkeypatch.setenv("HSSP_TILES", "none")
    page = chromium.new_page(viewport={"width": 1100, "height": 700}, offline=True)
    file, troubles = tmp_path / "page.html", []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("request", lambda request: request.url == file.as_uri() or troubles.append(request.url))

    def open_page(data):
        file.write_bytes(data)
        page.goto(file.as_uri())
        return page

    yield open_page
    page.close()
    assert troubles == []
