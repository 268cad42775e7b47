BaseName: access_random
Description: Random access lists give what a first-match evaluator gives, also when replaced.
Timeout: 300
