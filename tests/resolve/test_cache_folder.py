from systems import IS_WINDOWS

from sbomfit.resolve.cache import Cache


def test_downloads_are_kept_where_the_system_keeps_caches(tmp_path, monkeypatch):
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "Local"))
    Cache(allow_local=False).write("https://example.com/lib.json", b"content", 60)
    folder = tmp_path / ("Local" if IS_WINDOWS else ".cache") / "sbomfit"
    assert [path.read_bytes() for path in folder.iterdir()] == [b"content"]
