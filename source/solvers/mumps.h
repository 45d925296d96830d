#pragma once

#include "solvers/sparse_rows.h"

#include <optional>
#include <string>

namespace trunkfe::internal
{
  /** False if the library was built without it, or if TRUNKFE_WITHOUT_MUMPS is set. */
  bool
  has_mumps();

  /** What factors matrices, for messages. */
  std::string
  factorization_name();

  /** Of a Cholesky factorization. */
  struct Elimination
  {
    /** When each unknown is eliminated. */
    std::vector<int> order;
    double operations = 0, entries = 0;
  };

  /** A nested dissection, on this rank alone. The graph's `n` vertices are numbered from 1. */
  Elimination
  analyze_graph(int n, std::vector<int> first_ends, std::vector<int> second_ends);

  /** One for each owned unknown; lower ones are eliminated first. Without them, MUMPS finds an
   * order that is good enough for small matrices. */
  using EliminationKeys = std::optional<std::vector<int>>;

  /** Null if the matrix is singular. Throws if the factors take more than `bytes`. */
  std::unique_ptr<Inverse>
  make_mumps(SparseRows matrix, const EliminationKeys &keys, double bytes);
} // namespace trunkfe::internal
