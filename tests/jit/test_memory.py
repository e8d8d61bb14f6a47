import psutil

from semgus_runtime.core.budget import Budget
from semgus_runtime.driver.workers import isolated
from semgus_runtime.jit.memory import words


def test_words_that_are_not_written_do_not_keep_a_process_from_forking():
    """Linux joins neighbouring mappings, and refuses a fork if one that it has promised is larger than the memory."""
    size = (psutil.virtual_memory().total + psutil.swap_memory().total) // 8 // 2
    arrays = [words(size) for _ in range(4)]
    arrays[0][size - 1] = 7
    assert isolated(lambda: [arrays[0][size - 1]], Budget()) == 7
