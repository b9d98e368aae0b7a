package provide ledger 1.0
