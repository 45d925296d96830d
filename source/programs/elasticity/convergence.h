#pragma once

// What one degree gives, and how that converges as the degree rises.

#include "common/summary.h"

#include <deal.II/base/symmetric_tensor.h>

struct ProbeResult
{
  dealii::Tensor<1, 3> displacement;
  dealii::SymmetricTensor<2, 3> stress;
};

struct Result
{
  unsigned int degree;
  dealii::types::global_dof_index n_dofs;
  double strain_energy;
  std::vector<ProbeResult> probes;
};

class Convergence
{
public:
  /** Estimates the relative error of each result, from those of degrees 1, 2, ... */
  explicit Convergence(const std::vector<Result> &results);

  /** Prints the table, and writes convergence.csv and convergence.svg. */
  void
  write(const programs::OutputFolder &output) const;

  /** A list of the table's rows. An estimate that needs more degrees is left out. */
  programs::Json
  json() const;

private:
  std::vector<std::string> names, error_names;
  std::vector<std::vector<double>> rows;
};
