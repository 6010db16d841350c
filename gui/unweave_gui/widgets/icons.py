"""Icons, drawn as paths on a square of 64: fonts cannot be trusted to have these."""

from functools import cache

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

_FILLED = {
    "play": "M16 10L56 32L16 54z",
    "pause": "M14 10h13v44H14zM37 10h13v44H37z",
    "rewind": "M10 10h8v44h-8zM54 10L20 32L54 54z",
    "speaker": "M6 23h12L36 8v48L18 41H6zM43 20q14 12 0 24q5-12 0-24z",
    "more": "M26 6h12v12H26zM26 26h12v12H26zM26 46h12v12H26z",
}
_STROKED = {
    "enlarge": "M10 24V10h14M40 10h14v14M54 40v14H40M24 54H10V40",
    "shrink": "M24 8v16H8M56 24H40V8M40 56V40h16M8 40h16v16",
    "options": "M6 14h52M6 32h52M6 50h52M20 5v18M44 23v18M28 41v18",
    "close": "M16 16l32 32M48 16L16 48",
}


@cache
def icon(name: str, colour: str) -> QIcon:
    style = f'fill="{colour}"' if name in _FILLED else f'fill="none" stroke="{colour}" stroke-width="6"'
    drawing = f'<svg viewBox="0 0 64 64"><path d="{(_FILLED | _STROKED)[name]}" {style}/></svg>'
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(QByteArray(drawing.encode())).render(painter)
    return QIcon(pixmap)
