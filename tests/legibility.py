"""What a journal asks of a figure."""

from itertools import combinations

from matplotlib.text import Text


def texts_of(figure):
    """Those that are really drawn."""
    drawn, draw = [], Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn.append((text, text.get_window_extent(renderer)))

    Text.draw = noting
    try:
        figure.savefig(_Nowhere(), format="raw", dpi=figure.dpi)
    finally:
        Text.draw = draw
    return drawn


def assert_legible(figure):
    width, height = figure.get_size_inches()
    assert width <= 3.45 and height < 9.3
    texts = texts_of(figure)
    for text, box in texts:
        assert text.get_fontsize() >= 7, text
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    for (one, box), (other, other_box) in combinations(texts, 2):
        assert not box.fully_overlaps(other_box), (one, other)


class _Nowhere:
    def write(self, _):
        pass

    def seek(self, *_):
        pass
