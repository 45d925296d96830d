#pragma once

#include "solvers/sparse_rows.h"

#include <optional>
#include <string>

namespace trunkfe::internal
{
  /** Whether MUMPS (Amestoy, Duff, L'Excellent and Koster 2001) factors the matrices. It does not
   * if the library was built without it, or if TRUNKFE_WITHOUT_MUMPS is set. */
  bool
  has_mumps();

  /** The name of the library that factors matrices, for messages. */
  std::string
  factorization_name();

  /** The order and the cost of a Cholesky factorization. */
  struct Elimination
  {
    /** When each unknown is eliminated. */
    std::vector<int> order;
    double operations = 0, entries = 0;
  };

  /** A nested dissection, on this rank alone. The graph's `n` vertices are numbered from 1. */
  Elimination
  analyze_graph(int n, std::vector<int> first_ends, std::vector<int> second_ends);

  /** A key for each owned unknown. Those with lower keys are eliminated first. Without them, MUMPS
   * finds an order that is good enough for small matrices. */
  using EliminationKeys = std::optional<std::vector<int>>;

  /** Factors the matrix. Returns null if it is singular. Throws if the factors take more than
   * `bytes`. */
  std::unique_ptr<Inverse>
  make_mumps(SparseRows matrix, const EliminationKeys &keys, double bytes);
} // namespace trunkfe::internal
