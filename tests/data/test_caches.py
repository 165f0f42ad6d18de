"""Nothing of a table stays behind in a cache."""

import sys

from red_core.data._caches import forget_cell_text
from red_core.data._features.word_vectors import installed_word_vectors
from red_core.data.reader import read_predictions
from tests.data.made_up import make_model


def test_every_cache_of_the_reader_is_cleared():
    read_predictions(make_model(rows=90).table())
    modules = [module for name, module in sys.modules.items() if name.startswith("red_core.data.")]
    caches = {item for module in modules for item in vars(module).values() if hasattr(item, "cache_info")}
    caches.remove(installed_word_vectors)
    assert any(cache.cache_info().currsize for cache in caches)
    forget_cell_text()
    assert not any(cache.cache_info().currsize for cache in caches)
