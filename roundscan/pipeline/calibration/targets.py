"""Locates the marks of a flat target: the centres of dots, or the corners where a chessboard's squares meet."""

import cv2
import numpy as np

from ...models.arrays import Grey, Points
from ...models.numeric import full_turn
from ..pixels import blurred, closed, local_maxima, sample_at, shrunk

MIN_TARGET_MARKS = 16
"""A grid of four by four is the smallest that is fitted."""
MIN_DOT_AREA_PX2 = 5
"""A smaller speck has no precise centre."""
MIN_DOT_FILL = 0.6
"""A dot fills 0.79 of its box."""
MAX_DOT_OVALITY = 0.2
"""The fraction by which a dot's width and height may differ. Two dots that have merged differ by more."""
DOT_ROUNDING_PX = 2
"""An allowance on top of that, for rounding to whole pixels at both ends."""
DOT_SIZE_TOLERANCE = 0.25
"""The fraction by which a dot's diameter may differ from the typical one. Dirt and damaged dots differ by more."""
CORNER_RADIUS_PX = 4
"""The radius at which a corner's four squares are sampled. A square must be over twice as wide."""
MIN_SADDLE_STRENGTH = 0.08
"""A saddle's strength over the strongest one's. A board's far corner may lie in shade."""
MIN_CORNER_CONTRAST = 0.4
"""A corner's contrast over the picture's. Between four dots there is a saddle too, but a flat one."""
MAX_CORNER_ASYMMETRY = 0.4
"""The first harmonic round a corner over the second. Opposite squares are alike, except at the board's edge."""
MAX_CHESSBOARD_CORNERS = 30_000
"""Only texture has more saddles."""


def dot_centres(grey: Grey) -> Points:
    """Return the centroids of the dark dots that are whole and of the typical size."""
    window = max(grey.shape) // 40
    background = cv2.resize(blurred(closed(shrunk(grey, 4), window, window), window / 4), grey.shape[::-1])
    darkness = 1 - grey / np.maximum(background, 1)
    darkness_bytes = (255 * darkness.clip(0, 1)).astype(np.uint8)
    by_otsu, _ = cv2.threshold(darkness_bytes, 0, 1, cv2.THRESH_OTSU)
    level = max(by_otsu, 1) / 255
    count, labels, stats, _ = cv2.connectedComponentsWithStats((darkness > level).view(np.uint8))
    left, top, width, height, area = stats.T
    whole = (left > 2) & (top > 2) & (left + width < grey.shape[1] - 2) & (top + height < grey.shape[0] - 2)
    good = whole & (area > MIN_DOT_AREA_PX2) & (area > MIN_DOT_FILL * width * height)
    good &= np.abs(width - height) <= DOT_ROUNDING_PX + MAX_DOT_OVALITY * width
    if good.sum() < MIN_TARGET_MARKS or count > 2**23:  # the labels must fit a float
        return np.empty(0, complex)
    typical = np.sqrt(np.median(np.repeat(area[good], np.sqrt(area[good]).astype(int))))
    good &= np.abs(np.sqrt(area) / typical - 1) < DOT_SIZE_TOLERANCE
    # A soft threshold uses the edge's grey levels, and ignores the light's slope within the dot.
    weights = np.clip((darkness - level) / level + 0.5, 0, 1).ravel()
    owner = cv2.dilate(labels.astype(np.float32), np.ones((5, 5), np.uint8)).astype(int).ravel()
    rows, columns = np.divmod(np.arange(grey.size), grey.shape[1])
    mass, x, y = (np.bincount(owner, weights * each, count)[good] for each in (1, columns, rows))
    return np.asarray((x + 1j * y) / mass)


def chessboard_corners(grey: Grey) -> Points:
    """Return the saddle points that have two dark and two bright quadrants. The frame may cut the board."""
    smooth = blurred(grey, CORNER_RADIUS_PX / 2)
    xx, xy, yy = (cv2.Sobel(smooth, -1, across, 2 - across) for across in (2, 1, 0))
    saddle = xy * xy - xx * yy
    weakest = max(MIN_SADDLE_STRENGTH * saddle.max(), 0)
    rows, columns = np.nonzero(local_maxima(saddle, 2 * CORNER_RADIUS_PX) & (saddle > weakest))
    if not MIN_TARGET_MARKS <= len(rows) <= MAX_CHESSBOARD_CORNERS:
        return np.empty(0, complex)
    stop = (cv2.TERM_CRITERIA_EPS + cv2.TERM_CRITERIA_COUNT, 30, 0.005)
    exact = cv2.cornerSubPix(
        blurred(grey, 1), np.c_[columns, rows].astype(np.float32), (CORNER_RADIUS_PX,) * 2, (-1, -1), stop
    )
    corners = exact.reshape(-1, 2).astype(float) @ np.array([1, 1j])
    around = corners[:, None] + 1.5 * CORNER_RADIUS_PX * np.exp(1j * full_turn(16))
    harmonics = np.abs(np.fft.rfft(sample_at(grey, around))) / 8
    contrast = np.ptp(np.quantile(grey[::4, ::4], [0.02, 0.98]))
    is_bold = 2 * harmonics[:, 2] > MIN_CORNER_CONTRAST * contrast
    return np.asarray(corners[is_bold & (harmonics[:, 1] < MAX_CORNER_ASYMMETRY * harmonics[:, 2])])


def coded_board_corners(grey: Grey) -> Points:
    """Return the corners of a chessboard whose squares hold markers, which have corners of their own."""
    levels = cv2.normalize(grey, None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
    is_found, corners, _ = cv2.findChessboardCornersSBWithMeta(levels, (4, 4), cv2.CALIB_CB_LARGER)
    return np.asarray(corners.reshape(-1, 2) @ np.array([1, 1j])) if is_found else np.empty(0, complex)
