// Selects, at run time, one of the instruction sets that the kernels were compiled for.

#include <trunkfe/operators/instruction_set.h>

#include "operators/kernels/kernels.h"

#include <hwy/targets.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <stdexcept>

namespace trunkfe
{
  namespace internal
  {
    namespace
    {
      struct Choice
      {
        std::int64_t target;
        std::string name;
        const Kernels *(*get)();
      };

      /** The sets that were built and that this processor has, the widest first. */
      std::vector<Choice> &
      choices()
      {
        static std::vector<Choice> result;
        return result;
      }

      const Choice *
      find_choice(const std::string &name)
      {
        std::string names;
        for (const Choice &choice : choices())
          {
            if (choice.name == name)
              return &choice;
            names += (names.empty() ? "" : ", ") + choice.name;
          }
        throw std::invalid_argument("The instruction set \"" + name +
                                    "\" is not available. This machine has: " + names + ".");
      }

      std::atomic<const Choice *> &
      selected()
      {
        static const char *const wish = std::getenv("TRUNKFE_INSTRUCTION_SET");
        static std::atomic<const Choice *> choice(wish != nullptr ? find_choice(wish) :
                                                                    &choices().front());
        return choice;
      }
    } // namespace

    bool
    offer_kernels(const std::int64_t target, const Kernels *(*get)())
    {
      if (target != HWY_SCALAR && (hwy::SupportedTargets() & target) == 0)
        return false;
      const std::string name = target == HWY_AVX3   ? "AVX-512" :
                               target == HWY_SCALAR ? "scalar" :
                                                      hwy::TargetName(target);
      // Highway gives the lower numbers to the wider sets.
      const auto is_narrower = [&](const Choice &other) { return other.target > target; };
      choices().insert(std::find_if(choices().begin(), choices().end(), is_narrower),
                       {target, name, get});
      return true;
    }

    const Kernels &
    kernels()
    {
      return *selected().load()->get();
    }

    const Kernels &
    scalar_kernels()
    {
      return *choices().back().get();
    }
  } // namespace internal

  std::vector<std::string>
  available_instruction_sets()
  {
    std::vector<std::string> names;
    for (const auto &choice : internal::choices())
      names.push_back(choice.name);
    return names;
  }

  std::string
  instruction_set()
  {
    return internal::selected().load()->name;
  }

  void
  set_instruction_set(const std::string &name)
  {
    internal::selected() = internal::find_choice(name);
  }
} // namespace trunkfe
