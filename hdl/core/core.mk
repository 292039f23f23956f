.PHONY: lint-core mutation

lint-core: $(DEV)
	$(BIN)/pytest -q tests/hdl/core/test_lint.py

# Puts single faults into hdl/core, one at a time, and fails unless a bench catches each.
mutation: $(DEV)
	$(BIN)/python -m tests.hdl.core.mutation
