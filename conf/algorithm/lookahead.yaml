_target_: ava.online.lookahead.Lookahead
