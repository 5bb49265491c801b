"""What a user declares: materials, design, states, responses and the problem."""
