#pragma once

#include <trunkfe/io/section.h>

#include "io/read/formats/node_orders.h"

#include <optional>
#include <string>

namespace trunkfe::internal::abaqus
{
  struct ElementType
  {
    /** The corners of the side with a label such as S3, or of all sides if it is empty. Empty for a
     * label that means the element itself, and nothing if there is no such side. */
    std::optional<std::vector<std::string_view>>
    sides(const std::string &label) const;

    /** For a 2D cell, what its plane stands for, if the type tells. */
    std::optional<Section>
    section() const;

    std::string name;

    /** Null for springs, masses, connectors and their like, which have no shape. */
    const NodeOrder *order = nullptr;
    bool is_shell = false;
  };

  /** Nothing if the type is unknown, and so might be a solid. */
  std::optional<ElementType>
  element_type(const std::string &name);
} // namespace trunkfe::internal::abaqus
