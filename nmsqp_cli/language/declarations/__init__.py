"""Sets, params, variables, objectives and constraints, whose members are worked out when first needed."""
