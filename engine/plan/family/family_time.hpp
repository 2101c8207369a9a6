#pragma once

// The cost model's terms for the steps of families, in its unit: nanoseconds on one core.

namespace foresum::detail {

constexpr float kFamilyQueryTime = 100;
constexpr float kFamilyStepTime = 45;
constexpr float kTracingTime = 40;  ///< For each step, of finding and pricing a route.
constexpr float kFamilyRowTime = 2;
constexpr float kVectorCellTime = 0.1F;  ///< Of a cell that is at hand, in a row kernel.
constexpr float kScalarCellTime = 0.9F;  ///< Of a cell that is found through an index.

constexpr float kRunTime = 2;  ///< Of starting on a run of cells, in a sweep.
constexpr float kRunCellTime = 0.15F;

/// Of reading one cell of a conditional that takes `cells` in all. The larger it is, the farther away its rows are.
constexpr double time_of_family_cell(double cells) { return cells < 2e4 ? 0.12 : cells < 3e5 ? 0.3 : 0.5; }

}  // namespace foresum::detail
