_target_: ava.offline.single_buyer.single_buyer
