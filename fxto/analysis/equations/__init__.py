"""How each kind of state is solved and differentiated."""
