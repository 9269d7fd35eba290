"""What papers and their scripts call things, for the message about a key that we do not have."""

# By parameter: its other names, without underscores.
ALIASES = {
    "users": "k numusers nusers numberofusers nu",
    "height_m": "h ledheight verticaldistance",
    "room_height_m": "ceilingheight lz roomz",
    "receiver_height_m": "deskheight rxheight pdheight userheight receiverplane",
    "distance_max_m": "radius cellradius dmax maxdistance",
    "distance_min_m": "dmin mindistance",
    "led_half_angle_deg": "semiangle halfangle halfpowerangle halfpowersemiangle phihalf phi12 "
    "theta12 thetahalf ledsemiangle beamangle",
    "lambertian_order": "m ml lambertian lambertorder lambertianindex",
    "fov_half_angle_deg": "psic psi psifov halffov fovhalf fovsemiangle semifov",
    "fov_deg": "fov fieldofview",
    "detector_area_cm2": "a area pdarea apd adet photodiodearea photodetectorarea receiverarea",
    "concentrator_index": "n index refractiveindex concentrator",
    "concentrator_gain": "g gcon lensgain opticalconcentratorgain",
    "filter_gain": "ts opticalfiltergain filtertransmission",
    "snr_db": "snr transmitsnr txsnr gamma",
    "received_snr_db": "rxsnr receivesnr",
    "led_power_w": "p pt ptx popt pled power ledpower txpower transmitpower opticalpower "
    "transmittedpower totalpower ptotal luminousflux flux lumens",
    "responsivity_a_w": "r rp pdresponsivity responsivity",
    "modulation_index": "mu modulation modulationdepth",
    "bandwidth_mhz": "b bw bandwidth modulationbandwidth",
    "noise_density_a2_hz": "n0 no noise noisepsd psd noisedensity noisespectraldensity "
    "noisepowerspectraldensity",
    "noise_variance_a2": "sigma2 noisevariance noisepower",
    "background_current_ua": "ibg ib backgroundcurrent",
    "temperature_k": "t tk temp",
    "wall_reflectivity": "rho reflectivity reflectance reflectioncoefficient wallreflectance",
    "room_length_m": "room roomsize roomdimensions length lx roomx",
    "room_width_m": "width ly roomy",
    "led_columns": "leds numleds nleds ledcount ledgrid",
    "led_positions_m": "ledposition ledlayout ledcoordinates txpos",
    "bounces": "reflections reflectionorder maxbounces",
    "power_rule": "powerallocation allocation",
    "sic_residual": "sicerror imperfectsic",
    "tilt_deg": "receivertilt tiltangle",
    "feedback_delay_ms": "delay csidelay",
    "speed_m_s": "v velocity userspeed",
}
REMARKS = {"fov": " It is the full angle; most papers' FOV is fov_half_angle_deg"} | dict.fromkeys(
    ["room", "roomsize", "roomdimensions"], " The other sides are room_width_m and room_height_m"
)
# By a pattern in the key: what we do not model, and what comes nearest.
NOT_MODELLED = {
    r"(^|_)(dc|bias)(_|$)": "a DC bias is not modelled by itself: led_power_w is the mean optical "
    "power, and modulation_index the signal's RMS over it",
    r"(sinr|snr|outage)_(thr|target|min)|(target|threshold|min)_si?nr|gamma_th": "outage is set by "
    "a target rate, not an SINR: with rate_formula: shannon, the SINR x is the rate log₂(1 + x)",
    r"carrier|fft|ofdm|cyclic": "subcarriers are not modelled: the channel is flat over "
    "bandwidth_mhz. led_model: clipped has the clipping of DCO-OFDM",
    r"wavelength|lambda|colou?r": "colours are not modelled; they enter through responsivity_a_w, "
    "filter_gain and luminous_efficacy_lm_w",
    r"cutoff|3db|rise_time|delay_spread|(^|_)isi": "frequency responses are not modelled: the "
    "channel is flat over bandwidth_mhz",
    r"mirror|(^|_)(ris|irs)(_|$)|turbulen|fading|blocker|obstacle": "that is not modelled, but a "
    "function of your own under `channel` can add it",
    r"mimo|precod|relay|uplink|code_rate|coding": "that is not modelled: one uncoded stream goes "
    "from the LEDs straight to the users",
    r"dark_current|transcond|capacit|open_loop|(^|_)(i2|i3|fet)(_|$)|resist": "the amplifier's "
    "constants are fixed in noise_model: receiver; for others, give noise_variance_a2",
    r"qam|pam|modulation_order|constellation": "a constellation is set by its bits for each PAM "
    "symbol: ROLE_bits, or bits with served: all",
    r"(leds?|chips?)_per|array_size": "the chips of a lamp are not modelled one by one; multiply, "
    "as in led_power_w: 3600*20 mW",
}
# By a pattern in the key: one parameter of the group that the key is probably about.
TOPIC_WORDS = {
    r"noise|current|amplifier|watt": "noise_model",
    r"room|size|dimension|wall|ceiling|floor|lamp|window": "room_length_m",
    r"lens|optic|photo|(^|_)pd(_|$)|beam": "fov_deg",
    r"orient|pitch|yaw|roll|azimuth|elevation": "deviation_deg",
}
