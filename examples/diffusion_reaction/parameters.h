#pragma once

#include <filesystem>
#include <string>
#include <vector>

/** A value from the parameter file. `place` names it in messages: the file, the line and the key.
 */
struct Setting
{
  [[noreturn]] void
  fail(const std::string &cause) const;

  std::string text, place;
};

/** One item of a list such as "1: x*y; inlet: 0". */
struct Condition
{
  std::string boundary;
  Setting expression;
};

struct Parameters
{
  /** Reads a file in the format of deal.II's ParameterHandler. */
  void
  read(const std::filesystem::path &file);

  bool is_paper_problem = true;
  std::filesystem::path mesh;
  int dimension = 2, refinements = 0, degree = 4;
  Setting diffusion{"1", ""}, reaction{"0", ""}, source{"0", ""}, exact_solution;
  std::vector<Condition> dirichlet, flux;

  // These come from the command line only.
  std::string solver = "auto";
  double tolerance = 1e-12, probe_tolerance = 1e-6, max_extra_points = 1e6;
  int max_iterations = 1000;
};
