#include "cli/arguments.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "cli/commands.hpp"
#include "cli/options.hpp"
#include "cli/output.hpp"

namespace foresum::cli {
namespace {

constexpr std::uint64_t kMaxCount = 100'000'000;

constexpr const char* kOverview = R"(Examples:
  foresum query examples/espresso.bif 'P(limescale | taste=sour, noise=loud)'
  foresum materialize net.bif --workload yesterday.jsonl --bytes 64MiB --out net.store
  foresum batch net.bif today.jsonl --store net.store
  foresum COMMAND --help

Any input may be gzipped, and - is standard input. FORESUM_ISA=scalar|sse2|avx2|avx512 caps the kernels.
Exit status: 0 if all went well, 1 if some queries or rows failed, 2 if nothing could be done.)";

void declare_query(Options& o, Arguments& a) {
  o.text("QUERY", a.query, "As text or as JSON")->required();
  o.unknown();
  o.json();
  o.answering();
}

void declare_batch(Options& o, Arguments& a) {
  o.path("WORKLOAD", a.input, "One query a line, or a JSON array; - is standard input")->required();
  o.unknown();
  CLI::Option* out = o.out();
  o.flag("--discard", a.discard, "Compute the answers but print none")->excludes(out);
  CLI::Option* dry_run = o.flag("--dry-run", a.dry_run, "Plan and count only");
  CLI::Option* adapt = o.size("--adapt", a.adapt_bytes, "Follow the workload, with a store of at most this size");
  adapt->excludes(dry_run);
  o.path("--save-store", a.save_store, "At the end, save what --adapt has learnt")->needs(adapt);
  o.answering();
}

void declare_predict(Options& o, Arguments& a) {
  o.path("CASES", a.input, "One column a variable, one row a case; an empty cell is unobserved")->required();
  o.list("--target", "VAR", a.variables, "The variable to predict; may be repeated")->required();
  o.list("--keep", "COLUMN", a.keep, "Copy this column into the output; may be repeated");
  o.list("--missing", "TEXT", a.missing, "A cell that also means unobserved, such as -999; may be repeated");
  o.unknown();
  o.out();
  o.answering();
}

void declare_materialize(Options& o, Arguments& a) {
  MaterializeOptions& m = a.materialize;
  CLI::Option* workload = o.path("--workload", a.input, "The queries to expect");
  CLI::Option* cases = o.path("--cases", a.input, "Or a table like those that predict will score")->excludes(workload);
  cases->needs(
      o.list("--target", "VAR", a.variables, "For --cases: the variable to predict; may be repeated")->needs(cases));
  o.list("--missing", "TEXT", a.missing, "For --cases: a cell that also means unobserved")->needs(cases);
  o.unknown();
  o.count("--count", m.count, kAny, "Store at most this many factors")
      ->excludes(o.size("--bytes", m.bytes, "Store at most this much, such as 64MiB"));
  o.path("--out", a.out, "The store to write")->required();
  o.choice("--selector", m.selector, kSelectors, "The dynamic program (default), or lazy greedy");
  o.number("--epsilon", m.epsilon, 0.0, 0.99, "The share of benefit that dp may give up under --bytes (default 0.01)");
  o.count("--lattice", m.lattice, kMaxCount, "For tree: at most this many sub-networks, each with its own tree");
  o.flag("--tune-order", m.tune_order, "For tree: move often-named variables toward the root");
  o.number("--max-build-work", m.max_work, 1.0, 1e300, "Multiply-adds for building all factors (default 1e11)");
  o.stats();
  o.engine();
}

void declare_refresh(Options& o, Arguments& a) {
  o.path("--store", a.store, "The store that was made before NET was refitted")->required();
  o.path("--out", a.save_store, "The store to write; it may replace the old one")->required();
  o.number("--max-build-work", a.materialize.max_work, 1.0, 1e300, "Multiply-adds for all factors (default 1e11)");
  o.stats();
  o.engine();
}

void declare_explain(Options& o, Arguments& a) {
  o.text("QUERY", a.query, "As text or as JSON")->required();
  o.unknown();
  o.path("--out", a.out, "Also draw the plan, as FILE.dot or FILE.svg");
  o.count("--steps", a.steps, kAny, "Show this many steps one by one; 0 shows all (default 24)");
  o.store();
  o.engine();
}

void declare_marginals(Options& o, Arguments& a) {
  o.list("VAR", "", a.variables, "Only these variables");
  o.given();
  o.json();
  o.answering();
}

void declare_mpe(Options& o, Arguments& /*a*/) {
  o.given();
  o.json();
  o.answering();
}

void declare_map(Options& o, Arguments& a) {
  o.list("VAR", "", a.variables, "The variables to maximize over")->required();
  o.given();
  o.json();
  o.answering();
}

void declare_sample(Options& o, Arguments& a) {
  o.count("--count", a.sample.count, kAny, "The number of samples")->required();
  o.count("--seed", a.sample.seed, kAny, "The same seed gives the same samples (default 0)");
  o.given();
  o.out();
  o.answering();
}

void declare_next(Options& o, Arguments& a) {
  o.list("--target", "VAR", a.variables, "The variable to learn about")->required()->expected(1);
  o.given();
  o.top();
  o.json();
  o.answering();
}

void declare_sensitivity(Options& o, Arguments& a) {
  o.text("QUERY", a.query, "A query for one number: no variable is free")->required();
  o.unknown();
  o.top();
  o.json();
  o.answering();
}

void declare_uai(Options& o, Arguments& a) {
  o.path("EVIDENCE", a.uai.evidence, "In the layout of 2014 or of 2010");
  o.choice("--task", a.uai_task, kUaiTasks, "The task")->required();
  o.path("--query", a.uai.query, "For MMAP: the variables to maximize over");
  o.out();
  o.answering();
}

void declare_info(Options& o, Arguments& /*a*/) {
  o.json();
  o.store();
  o.engine();
}

void declare_workload(Options& o, Arguments& a) {
  WorkloadOptions& w = a.workload;
  o.choice("--kind", w.kind, kWorkloadKinds, "How the variables are drawn")->required();
  o.count("--count", w.count, kMaxCount, "The number of queries (default 250)");
  o.count("--seed", w.seed, kAny, "The same seed gives the same queries (default 1)");
  o.number("--lambda", w.lambda, 0.0, 1.0, "For mixture: the share of uniform queries (default 0.5)");
  o.count("--min-free", w.min_free, kMaxCount, "The fewest free variables (default 1)");
  o.count("--max-free", w.max_free, kMaxCount, "The most free variables (default 5, or 2 for diagnosis)");
  o.count("--max-given", w.max_given, kMaxCount, "For diagnosis: the most findings (default 20)");
  o.out();
  o.rows();
  o.order();
}

void declare_convert(Options& o, Arguments& a) {
  o.path("OUT", a.out, "Ends in .bif, .xmlbif, .xml, .net, .xdsl or .uai, with or without .gz")->required();
  o.rows();
}

void declare_arcs(Options& o, const std::string& name, std::vector<Arc>& arcs, const std::string& help) {
  const auto take = [&arcs](const std::string& text) {
    const std::size_t arrow = text.find("->");
    if (arrow == std::string::npos) throw Error(ErrorKind::query, fmt::format("'{}' is no arc such as 'a->b'", text));
    arcs.push_back({text.substr(0, arrow), text.substr(arrow + 2)});
  };
  o.value(name, "'A->B'", help, take)->trigger_on_parse()->group("Structure");
}

void declare_fit(Options& o, Arguments& a) {
  FitOptions& f = a.fit;
  const auto take_structure = [&a](const std::string& text) {
    a.fit.structure = named(kStructures, text).value_or(Structure::given);
    if (named(kStructures, text)) return;
    if (text != "-" && access(text.c_str(), F_OK) != 0) {
      throw Error(ErrorKind::query,
                  fmt::format("'{}' is no file, and none of tree, naive, tan, search and given", text));
    }
    a.network = text;
  };
  o.path("TABLE", a.input, "A CSV file with a header; - is standard input")->required();
  o.path("--out", a.out, "The network to write: .bif, .xmlbif, .xml, .net, .xdsl or .uai")->required();
  o.number("--holdout", f.holdout, 0.0, 0.99, "Score this share of the rows, and fit to the others");
  o.count("--seed", f.seed, kAny, "For --holdout and hidden variables (default 0)");
  o.number("--threads", f.threads, 1, kMaxThreads, "Default: the cores that the process may use");
  o.json();
  for (CLI::Option* option : {
           o.number("--bins", f.bins, 1, 65534, "The most states of a numeric column (default: by the rows)"),
           o.flag("--open-ends", f.open_ends, "Let every number find a bin, also outside the table's range"),
           o.choice("--missing", f.missing, kMissingRules, "An empty cell is not known (default), or the state null"),
           o.list("--na", "TEXT", a.missing, "A cell that also counts as empty, such as -999; may be repeated"),
           o.list("--ignore", "COLUMN", f.ignore, "Leave this column out; may be repeated"),
           o.list("--keep", "COLUMN", f.keep, "Keep it even if it looks like ids or free text"),
           o.list("--categorical", "COLUMN", f.categorical, "Keep it with a state for each value"),
           o.text("--weight", f.weight, "The column that says how many times each row counts"),
           o.choice("--unknown", a.unknown, kUnknownRules, "What a value outside the states of NET means"),
       }) {
    option->group("Columns");
  }
  for (CLI::Option* option : {
           o.value("--structure", "tree|naive|tan|search|given|NET", "How to choose the arcs (default: tree)",
                   take_structure),
           o.text("--target", f.target, "The class of naive and tan, or the root of tree"),
           o.number("--hidden-states", f.hidden_states, 1, 65534,
                    "The target is no column, but hidden, with so many states"),
           o.count("--max-parents", f.max_parents, kAny, "For search (default 4)"),
           o.number("--max-cost", f.max_cost, 1.0, 1e300, "For search: the multiply-adds of a query (default 1e7)"),
       }) {
    option->group("Structure");
  }
  declare_arcs(o, "--require", f.required, "An arc that the network must have; may be repeated");
  declare_arcs(o, "--forbid", f.forbidden, "An arc that it must not have");
  for (CLI::Option* option : {
           o.number("--prior", f.prior, 0.0, 1e100, "Imagined rows, spread evenly over each table (default 1)"),
           o.count("--max-rounds", f.max_rounds, kAny, "Of EM (default 100)"),
           o.number("--tolerance", f.tolerance, 0.0, 1e300, "End EM at a smaller gain for each row (default 1e-4)"),
           o.flag("--warm-start", f.warm_start, "Start EM from the tables of NET"),
           o.choice("--rows", a.rows, kRowRules, "For rows of the tables of NET that do not sum to 1"),
       }) {
    option->group("Tables");
  }
}

struct Command {
  std::string_view name;
  void (*declare)(Options&, Arguments&);
  Status (*run)(const Arguments&);
  const char* summary;
  const char* example;
};

constexpr std::array kCommands{
    Command{"query", declare_query, run_query, "Answer one query",
            "net.bif 'P(lung, xray=yes | smoke=yes, age in {adult, old})'"},
    Command{"batch", declare_batch, run_batch, "Answer a file of queries, one JSON line each",
            "net.bif queries.jsonl --store net.store --out answers.jsonl"},
    Command{"predict", declare_predict, run_predict, "Score a CSV table of cases",
            "net.bif patients.csv --target lung --keep id"},
    Command{"fit", declare_fit, run_fit, "Fit a network to a CSV table",
            "posts.csv.gz --structure tree --bins 256 --missing state --out posts.bif"},
    Command{"materialize", declare_materialize, run_materialize,
            "Compute in advance the factors that save most on a workload",
            "net.bif --workload yesterday.jsonl --bytes 64MiB --out net.store"},
    Command{"refresh", declare_refresh, run_refresh, "Compute a store's factors again for a refitted network",
            "refitted.bif --store net.store --out net.store"},
    Command{"explain", declare_explain, run_explain, "Show a query's plan and its cost",
            "net.bif 'P(lung | xray=yes)' --out plan.svg"},
    Command{"marginals", declare_marginals, run_marginals, "The posterior of every variable",
            "net.bif --given 'xray=yes, smoke=no'"},
    Command{"mpe", declare_mpe, run_map, "The likeliest states of all variables together",
            "net.bif --given 'xray=yes'"},
    Command{"map", declare_map, run_map, "The likeliest states of some variables, with the rest summed out",
            "net.bif lung bronc --given 'xray=yes'"},
    Command{"sample", declare_sample, run_sample, "Draw exact posterior samples, as CSV",
            "net.bif --count 1000 --given 'xray=yes'"},
    Command{"next", declare_next, run_next, "Rank what to observe next by its information about a target",
            "net.bif --target lung --given 'smoke=yes'"},
    Command{"sensitivity", declare_sensitivity, run_sensitivity,
            "List the table entries that matter most to a posterior", "net.bif 'P(lung=yes | xray=yes)' --top 10"},
    Command{"uai", declare_uai, run_uai, "Solve a task of the UAI inference competition",
            "model.uai model.uai.evid --task MAR"},
    Command{"info", declare_info, run_info, "Describe a network and its elimination trees, or a store in its place",
            "net.bif --json"},
    Command{"workload", declare_workload, run_workload, "Generate random queries",
            "net.bif --kind skewed --count 250 --seed 7"},
    Command{"convert", declare_convert, run_convert, "Write a network in another format", "net.xdsl net.bif.gz"},
};

/// CLI11 would only say that an argument was not expected.
void reject_unknown_command(std::string_view word) {
  std::string all;
  for (const Command& command : kCommands) {
    if (command.name == word) return;
    all += fmt::format("{}{}", all.empty() ? "" : ", ", command.name);
  }
  throw Error(ErrorKind::query, fmt::format("there is no command '{}'; the commands are {}", word, all));
}

}  // namespace

std::optional<Arguments> parse_arguments(int argc, const char* const* argv) {
  Arguments arguments;
  CLI::App app("Exact inference on discrete Bayesian networks.", "foresum");
  app.get_formatter()->column_width(34);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.get_formatter()->label("Positionals", "Arguments");
  app.require_subcommand(0, 1);
  app.footer(kOverview);
  app.set_version_flag("--version", [] { return fmt::format("foresum {}", version()); });

  const std::string_view wanted = argc > 1 && argv[1][0] != '-' ? argv[1] : "";
  if (!wanted.empty()) reject_unknown_command(wanted);
  for (const Command& command : kCommands) {
    // Declaring them all takes longer than answering a small query.
    if (!wanted.empty() && command.name != wanted) continue;
    CLI::App* subcommand = app.add_subcommand(std::string(command.name), command.summary)->group("Commands");
    subcommand->footer(fmt::format("Example:\n  foresum {} {}", command.name, command.example));
    subcommand->callback([&arguments, run = command.run] { arguments.command = run; });
    Options options(*subcommand, arguments);
    if (command.run != run_fit) {
      options.path("NET", arguments.network, "The network: BIF, XMLBIF, NET, XDSL, DSC, DNE or UAI")->required();
    }
    command.declare(options, arguments);
  }

  const std::string see_help = fmt::format("see 'foresum {}{}--help'", wanted, wanted.empty() ? "" : " ");
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    print(app.help());
    return std::nullopt;
  } catch (const CLI::CallForVersion& text) {
    print(fmt::format("{}\n", text.what()));
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw Error(ErrorKind::query, fmt::format("{}; {}", error.what(), see_help));
  }
  if (arguments.command == nullptr) throw Error(ErrorKind::query, "a command is needed; " + see_help);
  return arguments;
}

}  // namespace foresum::cli
