// SPDX-License-Identifier: GPL-2.0-only
/* One edit of the configuration, made on a copy and committed whole. */
#include "netlink/handlers.h"

int mf_config_request_locked(struct genl_info *info, mf_edit_t *edit)
{
	struct mf_net *mn = mf_nl_net(info);
	struct mf_config *config = mf_config_edit(mn);
	int err;

	if (!config)
		return -ENOMEM;
	err = edit(config, mf_nl_attrs(info), mf_nl_attrs_len(info), info->extack);
	if (err) {
		mf_config_free(config);
		return err;
	}
	return mf_config_commit(mn, config, info->extack);
}

int mf_config_request(struct genl_info *info, mf_edit_t *edit)
{
	int err;

	rtnl_lock();
	err = mf_config_request_locked(info, edit);
	rtnl_unlock();
	return err;
}
