from sgp.radio.plain_kernel import average as average
from sgp.radio.plain_kernel import halve as halve
from sgp.radio.plain_kernel import mix as mix
from sgp.radio.plain_kernel import moments as moments
from sgp.radio.plain_kernel import soften as soften
from sgp.radio.plain_kernel import strobe as strobe
