#pragma once

#include "cli/arguments.hpp"

namespace foresum::cli {

Status run_info(const Arguments& arguments);
Status run_query(const Arguments& arguments);
Status run_batch(const Arguments& arguments);
Status run_materialize(const Arguments& arguments);
Status run_refresh(const Arguments& arguments);
Status run_predict(const Arguments& arguments);
Status run_workload(const Arguments& arguments);
Status run_explain(const Arguments& arguments);
Status run_marginals(const Arguments& arguments);
/// `mpe` is `map` without a list of variables.
Status run_map(const Arguments& arguments);
Status run_sample(const Arguments& arguments);
Status run_next(const Arguments& arguments);
Status run_sensitivity(const Arguments& arguments);
Status run_fit(const Arguments& arguments);
Status run_convert(const Arguments& arguments);
Status run_uai(const Arguments& arguments);

}  // namespace foresum::cli
