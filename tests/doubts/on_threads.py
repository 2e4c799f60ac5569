"""What provokes each doubt about a thread."""

from dataclasses import replace

import numpy as np
from cases import CAMERA, M6, outline, provokes, threads

import roundscan
from rendering.scenes import lit_screw
from rendering.shadows import Camera, Thread, parts, photograph
from roundscan.pipeline.measure import evaluate_again


@provokes("damaged-teeth")
def a_thread(has_a_chip):
    return threads(replace(M6, chip_mm=0.5 if has_a_chip else None))


@provokes("end-not-seen")
def a_taper_thread(has_its_end_outside):
    taper = replace(M6, taper=1 / 16, end_mm=-np.inf if has_its_end_outside else -4.5)
    return threads(taper, gauge_length_mm=3)


@provokes("flanks-hidden")
def a_threads_shadow(is_said_to_have_a_steep_helix):
    return threads(M6, starts=9 if is_said_to_have_a_steep_helix else 1)


@provokes("flanks-not-straight")
def an_outline(is_rough):
    return outline(M6, M6, 0.03 if is_rough else 0.002)


@provokes("sides-differ")
def two_sides(differ_in_pitch):
    return outline(M6, replace(M6, pitch_mm=1.03 if differ_in_pitch else 1.002))


@provokes("spec-mismatch")
def a_screw(is_given_a_nuts_class):
    return outline(M6, M6, spec="M6x1-6H" if is_given_a_nuts_class else "M6x1-6g")


@provokes("views-differ")
def a_second_view(shows_another_thread):
    photograph(replace(M6, pitch_mm=0.75) if shows_another_thread else M6, CAMERA).save("second.png")
    return threads(M6, second_view="second.png")


@provokes("other-teeth")
def one_side_of_a_thread(faces_another):
    sides = [replace(M6, aside_mm=6), replace(M6, aside_mm=-6, pitch_mm=0.75)]
    return threads(parts(sides if faces_another else sides[:1]))


@provokes("thread-unread")
def a_stored_record_of_two_screws(one_is_squashed):
    """In a picture such teeth are not taken for a thread in the first place, and give `other-teeth`."""
    screws = [Thread(turn_deg=0, pitch_diameter_mm=3.5, aside_mm=aside_mm) for aside_mm in (3, -3)]
    record = threads(parts(screws))
    first, second = record.findings
    if one_is_squashed:
        sides = tuple(
            side.model_copy(update={"y_mm": tuple(np.divide(side.y_mm, 20))}) for side in second.observed.sides
        )
        second = second.model_copy(update={"observed": second.observed.model_copy(update={"sides": sides})})
    return evaluate_again(record.model_copy(update={"results": (first, second)}), record.settings)


@provokes("light-on-flanks")
def a_thread_with_a_class(is_thinned_by_the_light):
    thinned = replace(M6, pitch_diameter_mm=5.1, angle_deg=53, over=0.4, under=0.19, rounded_root=False)
    return threads(thinned if is_thinned_by_the_light else replace(M6, angle_deg=59.5), spec="M6x1-6g")


@provokes("lit-from-front")
def a_screw_under_a_lamp(has_it_in_front):
    camera = Camera(pixel_um=30, size_px=(560, 420), vignette=0)
    picture = lit_screw(M6, camera) if has_it_in_front else photograph(M6, camera)
    return roundscan.measure_thread(picture, pixel_size_um=30, tone="linear")


@provokes("one-side")
def a_thread_with_teeth_on_one_side(has_the_other_in_view):
    if has_the_other_in_view:
        return threads(lambda places: M6(places) & (places.imag > -1))
    return threads(replace(M6, aside_mm=6))


@provokes("poor-focus")
def a_soft_picture(is_too_soft):
    return threads(M6, replace(CAMERA, blur_px=5 if is_too_soft else 2))


@provokes("profile-unusual")
def a_threads_angle(is_no_standards):
    return threads(replace(M6, angle_deg=48 if is_no_standards else 55, rounded_root=False))


@provokes("starts-differ")
def a_thread_of_two_starts(is_said_to_have_one):
    double = Thread(1, 9.5, 60, starts=2, turn_deg=0)
    return outline(double, double, starts=1 if is_said_to_have_one else 2)


@provokes("thread-tilted")
def a_screw_out_of_level(is_far_out):
    return threads(replace(M6, tilt_deg=5 if is_far_out else 2))


@provokes("thread-tilted")
def teeth_that_look_fat(are_too_fat):
    return threads(
        replace(M6, over=0.12 if are_too_fat else 0.26, under=0.45 if are_too_fat else 0.33, rounded_root=False)
    )


@provokes("profile-unusual")
def a_sections_pitch_line(lies_near_the_roots):
    over, under = (0.41, 0.1) if lies_near_the_roots else (0.33, 0.26)
    return threads(replace(M6, over=over, under=under, rounded_root=False, shadow=False), view="section")


@provokes("spec-mismatch")
def a_screw_of_a_parallel_class(is_tapered):
    screw = replace(M6, taper=1 / 16 if is_tapered else 0.004)
    return outline(screw, screw, spec="M6x1-6g")


@provokes("size-unlikely")
def a_threads_pixel_size(is_far_too_large):
    return roundscan.measure_thread(photograph(M6, CAMERA), pixel_size_um=2000 if is_far_too_large else 100)


@provokes("few-pixels")
def a_small_picture_of_a_thread(is_too_small):
    camera = Camera(pixel_um=130 if is_too_small else 65, size_px=(200, 160), blur_px=0.6)
    return roundscan.measure_thread(photograph(M6, camera), pixel_size_um=camera.pixel_um, tone="linear")


@provokes("poor-focus")
def fine_teeth(are_lost_in_a_slight_blur):
    camera = Camera(pixel_um=65, size_px=(240, 160), blur_px=2.3 if are_lost_in_a_slight_blur else 1)
    return roundscan.measure_thread(photograph(M6, camera), pixel_size_um=65, tone="linear")
