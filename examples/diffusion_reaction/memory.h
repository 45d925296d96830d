#pragma once

#include "parameters.h"

/** Throws, with the estimate, if the refined problem cannot fit in the memory of the machines that
 * run it. `stores_geometry` is for curved cells or coefficients that vary. */
void
check_memory(const Parameters &parameters,
             unsigned int dim,
             double coarse_cells,
             bool stores_geometry);
