.PHONY: firmware test-firmware

firmware: $(DEV) ## compile the firmware into build/firmware
	$(BIN)/python -m sgp.rtl.firmware build/firmware

test-firmware: $(DEV) ## test the firmware on the host, under the sanitizers
	$(BIN)/python -m pytest tests/firmware
