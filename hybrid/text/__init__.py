"""Problems as people type them: tokens, the parser and the rules of notation. Text is never executed."""
