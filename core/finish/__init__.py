"""From synthesized maps to a finished material: relief, Hide Repeats' data, engine packing."""
