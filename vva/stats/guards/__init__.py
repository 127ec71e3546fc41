"""The guards that methods declare; see `vva.stats.doubts`. A module holds those for one kind of doubt."""
