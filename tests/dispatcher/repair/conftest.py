from tests.dispatcher.runtime.conftest import quick

__all__ = ["quick"]
