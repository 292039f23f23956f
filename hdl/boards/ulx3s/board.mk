# These need Debian's kicad, kicad-footprints, kicad-symbols, ngspice, xvfb and xdotool.
.PHONY: board board-layout

CARRIER := hdl.boards.ulx3s.carrier
CASE := hdl.boards.ulx3s.case
KICAD_PYTHON := /usr/bin/python3
BOARD_TOOLS := $(VENV)/.board

board: $(BOARD_TOOLS) ## check the carrier and case, and write the files for ordering them to build/board
	rm -rf build/board
	$(BIN)/python -m $(CARRIER) build/board
	$(KICAD_PYTHON) -m $(CARRIER).fabricate build/board
	$(BIN)/python -m $(CASE) build/board
	SGP_BOARD=build/board $(PYTEST) -m board --confcutdir=tests/board tests/board \
		|| { rm -r build/board/gerber* build/board/*.kicad_* build/board/*.dxf; false; }
	cp hdl/boards/ulx3s/carrier/schematic.pdf build/board

# The carrier's picture also needs librsvg2-bin.
board-layout: $(BOARD_TOOLS) ## after a change to the circuit: draw, place and route it afresh
	$(BIN)/python -m $(CARRIER) build/board --redraw
	$(KICAD_PYTHON) -m $(CARRIER).layout build/board/netlist.json
	$(KICAD_PYTHON) -m $(CARRIER).picture docs/images/carrier.png
	$(KICAD_PYTHON) -m $(CARRIER).fabricate build/board
	$(BIN)/python -m $(CASE) build/board --picture docs/images/rack-unit.png

$(BOARD_TOOLS): $(INSTALLED_FROM) | $(BIN)/pip
	$(PIP) -e '.[board]'
	touch $@
