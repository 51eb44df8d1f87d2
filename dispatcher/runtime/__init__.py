"""The asyncio loop around the core: clocks, the journal and the solver process."""
