/**
 * Where Gustlet departs from Airflow on purpose. The first flow of each entry is its smallest case. The replay's
 * snapshot holds the very lines that differ, so all the rest of such a flow must still agree.
 */
export const DIFFERENCES: Record<string, string[]> = {
  // Branches and short circuits.
  "in a mapped group a decision skips per index, where Airflow skips nothing": [
    "branch_in_mapped_group",
    "short_circuit_in_mapped_group",
  ],
  "a short circuit also reaches a task that maps over literals, which Airflow misses": [
    "short_circuit_before_literals",
  ],
  "a child waits for its branch, so nothing sees the upstream_failed that Airflow later overwrites": [
    "failure_before_the_branch",
  ],
  "a child that has started runs to its end, where Airflow skips it and fails the run as deadlocked": [
    "running_child_of_a_branch",
    "random_250",
    "random_377",
    "random_447",
  ],

  // Mapping.
  "all_done_min_one_success is decided per index, where Airflow fails it unexpanded": [
    "min_one_success_in_mapped_group",
  ],
  "an early rule waits for the list to map over, where Airflow fails for want of it": ["early_rule_before_the_list"],
  "a list that has become empty skips its task, as one that was empty at first does": ["list_becomes_empty"],
  "an index that a longer list adds to a group waits for its upstream, where Airflow starts it at once": [
    "list_of_a_group_grows",
  ],
  "a mapped group's results are always a list, where Airflow gives a bare value for one and null for none": [
    "one_result_of_a_mapped_group",
    "random_67",
    "random_114",
    "random_319",
    "random_336",
    "random_398",
    "random_421",
    "random_466",
  ],
  "an instance that returns nothing keeps its place among the results, where Airflow drops it": [
    "result_that_is_nothing",
  ],
  "a task can map over a mapped group's results, whose number Airflow cannot tell": ["mapping_over_a_mapped_group"],
  "a mapped group inside another is refused, since an instance has one index": ["mapped_group_in_mapped_group"],

  // Teardowns.
  "a group of only setups and teardowns can be followed, where Airflow draws a cycle and refuses the DAG": [
    "after_a_group_with_no_work",
    "random_216",
    "random_389",
    "random_431",
    "random_467",
  ],
  "onFailureFailDagrun holds for a mapped teardown too, where Airflow's as_teardown loses it": [
    "mapped_teardown_that_counts",
    "random_492",
  ],

  // Timing.
  "when one event brings a task both a skip and a failure, either may count, where Airflow takes the nearer": [
    "skip_and_failure_at_one_moment",
    "setup_skipped_at_that_moment",
    "random_233",
  ],

  // Clearing and marking.
  "a result goes when its instance is cleared, where Airflow passes it on until a new try starts": [
    "result_of_a_cleared_task",
    "thread_48816",
    "random_76",
    "random_390",
  ],
  "a clear in both directions spares siblings, where Airflow goes downstream from every ancestor": [
    "clear_in_both_directions",
    "random_70",
    "random_192",
    "random_271",
    "random_479",
  ],
  "clearing from an index that is not there works, where Airflow answers 500": [
    "clear_an_index_that_is_not_there",
    "random_236",
  ],
  "marking a mapped task leaves its removed instances removed": ["mark_a_task_with_a_removed_index", "random_102"],
  "a marked run ends in that state after its teardowns, where Airflow forgets the mark": [
    "run_with_teardown_marked_success",
  ],
};
