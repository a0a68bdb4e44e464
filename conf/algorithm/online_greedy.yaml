_target_: ava.online.online_greedy.OnlineGreedy
use_slack: false
