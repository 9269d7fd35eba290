from vlcnoma.physics.channel import log_optics_gain, log_peak_gain

__all__ = ["log_optics_gain", "log_peak_gain"]
