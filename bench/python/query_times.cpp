// Prints the seconds that Engine::query takes for each query of a workload, on one thread: first in one pass, which
// plans each; then at the last of several calls in a row, which finds the plan cached. It does so once for each
// line on standard input, so that overhead.py can take turns with it and both processes are warm.

#include <chrono>
#include <iostream>

#include "foresum/engine.hpp"
#include "foresum/io.hpp"

namespace {

constexpr int kCallsToCache = 3;

void print_times(const foresum::Network& network, const foresum::Workload& workload) {
  const foresum::Engine engine(network, {.threads = 1});
  std::vector<double> seconds;
  for (const int calls : {1, kCallsToCache}) {
    for (const foresum::Query& query : workload.queries) {
      for (int call = 1; call < calls; ++call) static_cast<void>(engine.query(query));
      const auto start = std::chrono::steady_clock::now();
      static_cast<void>(engine.query(query));
      seconds.push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
  }
  for (const double value : seconds) std::cout << value << ' ';
  std::cout << '\n' << std::flush;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) {
    std::cerr << "usage: bench_query_times NETWORK WORKLOAD\n";
    return 2;
  }
  const foresum::Network network = foresum::load_network(argv[1]);
  const foresum::Workload workload = foresum::read_workload(network, argv[2]);
  for (std::string line; std::getline(std::cin, line);) print_times(network, workload);
} catch (const foresum::Error& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
