"""An example of a channel that is built from `vlcnoma.physics`."""

from vlcnoma import physics


def mirror(gain, *, x_m, y_m, angle_deg, heading_deg, led_xy_m, optics, reflectance=0.9):
    """A mirror covers the wall at x = 0, so an LED at (x, y) has an image at (−x, y)."""
    images = led_xy_m * [-1, 1]
    mirrored = physics.line_of_sight(x_m, y_m, angle_deg, heading_deg, images, **optics)
    return gain + reflectance * mirrored[:, :, None]
