"""What the demo's scenario plants."""

import numpy as np

from megmrian.simulation.demo import demo_scenario

_SCENARIO = demo_scenario()
SPIKE_TIMES, TONE_TIMES = (np.array(source.times_s) for source in _SCENARIO.sources[:2])
AUDITORY_DELAY, HEART_RATE = _SCENARIO.sources[1].delay_s, _SCENARIO.heart_hz
(NOISY_CHANNEL,), (FLAT_CHANNEL,) = _SCENARIO.noisy_channels, _SCENARIO.flat_channels
