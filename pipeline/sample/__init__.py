"""The bundled sample town: a generated illustration of 19th-century Koblenz, not a reconstruction."""
