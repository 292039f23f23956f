from sgp.downlink.plain_kernel import decide as decide
from sgp.downlink.plain_kernel import extract as extract
from sgp.downlink.plain_kernel import find_masked as find_masked
from sgp.downlink.plain_kernel import find_pattern as find_pattern
from sgp.downlink.plain_kernel import pack10 as pack10
from sgp.downlink.plain_kernel import unpack10 as unpack10
from sgp.downlink.plain_kernel import wrong_bits as wrong_bits
from sgp.downlink.plain_kernel import xor_into as xor_into
