from tests.feeds.sources.reading import bare, drain, ids  # noqa: F401
