#include "planner/placement/priced/pass.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#include "planner/placement/priced/tuning.h"

#define NO_BLOCK SIZE_MAX

struct run {
	struct pass *pass;
	struct task *tasks;
	struct copies *copies;
	size_t *starts; /* job i is the tasks from starts[i] to starts[i + 1] */
	size_t job_count;
	atomic_size_t next_job;
};

struct pass_worker {
	struct run *run;
	pthread_t thread;
	struct block_reader reader;
	struct tree tree;
	size_t solved; /* the block that the tree has */

	/* The column being summed. */
	double gain;
	double *amounts; /* by slot; zero between columns */
	uint32_t *slots;
	size_t slot_count;
	char apart[CACHE_LINE]; /* from the next worker */
};

static size_t count_cpus(void)
{
	cpu_set_t cpus;

	return sched_getaffinity(0, sizeof(cpus), &cpus) == 0 ? (size_t)CPU_COUNT(&cpus) : 1;
}

void pass_init(struct pass *pass, const struct market *market, unsigned int threads)
{
	size_t useful = 1 + market->object_count * market->problem->node_count / TUNING_THREAD_SIZE;
	size_t count = threads ? threads : count_cpus();

	*pass = (struct pass){ .market = market,
			       .worker_count = MIN(MIN(count, useful), TUNING_THREADS) };
	block_store_init(&pass->blocks, market);
	pass->workers = mem_alloc(pass->worker_count, sizeof(*pass->workers));
	for (size_t i = 0; i < pass->worker_count; i++) {
		struct pass_worker *worker = &pass->workers[i];

		block_reader_init(&worker->reader, &pass->blocks);
		tree_init(&worker->tree, market);
		worker->amounts = mem_alloc(market->slot_count, sizeof(*worker->amounts));
		worker->slots = mem_alloc(market->slot_count, sizeof(*worker->slots));
	}
}

void pass_free(struct pass *pass)
{
	for (size_t i = 0; i < pass->worker_count; i++) {
		block_reader_free(&pass->workers[i].reader);
		tree_free(&pass->workers[i].tree);
		free(pass->workers[i].amounts);
		free(pass->workers[i].slots);
	}
	free(pass->workers);
	block_store_free(&pass->blocks);
}

static void use(struct pass_worker *worker, uint32_t slot, double amount)
{
	if (amount == 0)
		return;
	if (worker->amounts[slot] == 0)
		worker->slots[worker->slot_count++] = slot;
	worker->amounts[slot] += amount;
}

static void use_copy(struct pass_worker *worker, uint32_t object, node_id node, double weight)
{
	const struct problem *problem = worker->tree.market->problem;

	use(worker, SLOT_BUDGET, weight);
	use(worker, slot_of_storage(node), weight);
	if (problem_is_move(problem, object, node)) {
		use(worker, SLOT_MOVES, (double)problem_move_weight(problem, object));
		worker->gain -= problem->move_price * weight;
	}
}

/* Only single objects have fixes, so the column so far is this object's. */
static void use_forced_copies(struct pass_worker *worker, struct fix_list fixes, uint32_t rank)
{
	const struct market *market = worker->tree.market;
	uint32_t object = market->ranking[rank].object;

	for (size_t i = 0; i < fixes.count; i++) {
		const struct fix *fix = &fixes.items[i];

		if (fix->rank == rank && fix->holds &&
		    worker->amounts[slot_of_storage(fix->node)] == 0)
			use_copy(worker, object, fix->node,
				 (double)problem_weight(market->problem, object));
	}
}

static struct column take_column(struct pass_worker *worker)
{
	struct column column = { .gain = worker->gain, .use_count = worker->slot_count };

	if (column.use_count)
		column.uses = mem_resize(NULL, column.use_count, sizeof(*column.uses));
	for (size_t i = 0; i < column.use_count; i++) {
		uint32_t slot = worker->slots[i];

		column.uses[i] = (struct use){ slot, worker->amounts[slot] };
		worker->amounts[slot] = 0;
	}
	worker->gain = 0;
	worker->slot_count = 0;
	return column;
}

static void solve_object(struct pass_worker *worker, uint32_t rank)
{
	const struct run *run = worker->run;
	const struct tree_choice *choice = &worker->tree.choice;
	uint32_t object = run->pass->market->ranking[rank].object;

	if (worker->solved != rank / LANES) {
		worker->solved = rank / LANES;
		tree_solve(&worker->tree, block_read(&worker->reader, worker->solved),
			   worker->solved, run->pass->fixes);
	}
	tree_choose(&worker->tree, rank % LANES);
	worker->gain += choice->gain;
	for (size_t i = 0; i < choice->holder_count; i++) {
		node_id node = choice->holders[i];

		use_copy(worker, object, node, worker->tree.block->weights[rank % LANES]);
		use(worker, slot_of_load(node), choice->loads[node]);
		if (run->copies)
			copies_add(run->copies, object, node);
	}
	use_forced_copies(worker, run->pass->fixes, rank);
}

static void solve_task(struct pass_worker *worker, struct task *task)
{
	const struct pass *pass = worker->run->pass;
	double least = pass->fixes.count ? -1 : task->prices[SLOT_BUDGET];

	if (worker->tree.prices != task->prices) {
		tree_set_prices(&worker->tree, task->prices);
		worker->solved = NO_BLOCK;
	}
	for (uint32_t rank = task->range.begin;
	     rank < task->range.end && pass->market->ranking[rank].density > least; rank++)
		solve_object(worker, rank);
	task->column = take_column(worker);
}

static void *work(void *argument)
{
	struct pass_worker *worker = argument;
	struct run *run = worker->run;

	worker->tree.prices = NULL;
	for (size_t job; (job = run->next_job++) < run->job_count;) {
		/* Or the work counted would depend on who had the job before. */
		worker->solved = NO_BLOCK;
		for (size_t i = run->starts[job]; i < run->starts[job + 1]; i++)
			solve_task(worker, &run->tasks[i]);
	}
	return NULL;
}

static void list_jobs(struct run *run, size_t count)
{
	size_t objects = 0;

	run->starts = mem_alloc(count + 1, sizeof(*run->starts));
	for (size_t i = 0; i < count; i++) {
		objects += run->tasks[i].range.end - run->tasks[i].range.begin;
		if (objects >= TUNING_JOB_OBJECTS || i + 1 == count) {
			run->starts[++run->job_count] = i + 1;
			objects = 0;
		}
	}
}

void pass_run(struct pass *pass, struct task *tasks, size_t count, struct copies *copies)
{
	struct run run = { .pass = pass, .tasks = tasks, .copies = copies };
	struct pass_worker *workers = pass->workers;
	size_t started = 1;

	list_jobs(&run, count);
	for (size_t i = 0; i < pass->worker_count; i++)
		workers[i].run = &run;
	/* The jobs of a thread that cannot start fall to the others. */
	while (started < MIN(pass->worker_count, run.job_count) &&
	       pthread_create(&workers[started].thread, NULL, work, &workers[started]) == 0)
		started++;
	work(&workers[0]);
	for (size_t i = 0; i < pass->worker_count; i++) {
		if (i && i < started)
			pthread_join(workers[i].thread, NULL);
		pass->work += workers[i].tree.work;
		workers[i].tree.work = 0;
		workers[i].run = NULL;
	}
	free(run.starts);
}

struct task *pass_divide(const struct market *market, size_t *count)
{
	struct task *tasks = NULL;
	size_t capacity = 0;

	*count = 0;
	for (size_t begin = 0, end; begin < market->object_count; begin = end) {
		end = begin + (begin < TUNING_SINGLES ? 1 : begin / TUNING_GROWTH / LANES * LANES);
		end = MIN(end, market->object_count);
		tasks = mem_grow(tasks, &capacity, *count + 1, sizeof(*tasks));
		tasks[(*count)++] = (struct task){ .range = { (uint32_t)begin, (uint32_t)end } };
	}
	return tasks;
}

void pass_free_tasks(struct task *tasks, size_t count)
{
	for (size_t i = 0; i < count; i++)
		free(tasks[i].column.uses);
	free(tasks);
}

void column_add_uses(const struct column *column, double times, double *usage)
{
	for (size_t i = 0; i < column->use_count; i++)
		usage[column->uses[i].slot] += times * column->uses[i].amount;
}

double column_profit(const struct column *column, const double *prices)
{
	double profit = column->gain;

	for (size_t i = 0; i < column->use_count; i++)
		profit -= prices[column->uses[i].slot] * column->uses[i].amount;
	return profit;
}

bool column_holds(const struct column *column, node_id node)
{
	for (size_t i = 0; i < column->use_count; i++)
		if (column->uses[i].slot == slot_of_storage(node))
			return true;
	return false;
}

struct column pass_forced_column(struct pass *pass, uint32_t rank)
{
	use_forced_copies(&pass->workers[0], pass->fixes, rank);
	return take_column(&pass->workers[0]);
}
