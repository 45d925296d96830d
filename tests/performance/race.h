#pragma once

// Time to accuracy: each side gets its best degree, mesh and way of solving.

#include "measure.h"

namespace performance
{
  struct Outcome
  {
    double seconds = 0, error = 0, n_dofs = 0, iterations = 0;
  };

  struct Side
  {
    /** The most promising first: they set the time at which others are given up. */
    std::vector<unsigned int> degrees;
    unsigned int n_ways;

    /** Takes the degree, the mesh's number and the way. */
    std::function<Outcome(unsigned int, unsigned int, unsigned int)> solve;
  };

  /** Each side's least time for each of the falling `targets`, on the rising `meshes`. If
   * TRUNKFE_PLOTS names a folder, error against time is drawn there as `name`.svg. */
  Figures
  race(const std::string &name,
       const Side &peer,
       const Side &ours,
       const std::vector<unsigned int> &meshes,
       const std::vector<double> &targets);
} // namespace performance
