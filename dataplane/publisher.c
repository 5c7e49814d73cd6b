#include "dataplane/publisher.h"

#define URCU_INLINE_SMALL_FUNCTIONS
#include <urcu/urcu-qsbr.h>

void publisher_swap(struct publisher *publisher, struct snapshot *snapshot)
{
	struct snapshot *old = publisher->snapshot;

	rcu_assign_pointer(publisher->snapshot, snapshot);
	urcu_qsbr_synchronize_rcu();
	snapshot_free(old);
}

void publisher_join(void)
{
	urcu_qsbr_register_thread();
}

void publisher_leave(void)
{
	urcu_qsbr_unregister_thread();
}

const struct snapshot *publisher_read(const struct publisher *publisher)
{
	urcu_qsbr_quiescent_state();
	return rcu_dereference(publisher->snapshot);
}

void publisher_pause(void)
{
	urcu_qsbr_thread_offline();
}

void publisher_resume(void)
{
	urcu_qsbr_thread_online();
}
