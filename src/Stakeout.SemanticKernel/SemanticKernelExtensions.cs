using Microsoft.SemanticKernel;
using Stakeout.SemanticKernel;

namespace Stakeout;

/// <summary>
/// Records Semantic Kernel: an outermost function is a run, nested ones are nodes, and those that the model chose are tool
/// calls.
/// </summary>
public static class SemanticKernelExtensions
{
    /// <summary>Records every kernel that the host's services build.</summary>
    /// <remarks><c>AddStakeout()</c> does this itself, except under Native AOT.</remarks>
    public static StakeoutBuilder AddSemanticKernel(this StakeoutBuilder builder)
    {
        ArgumentNullException.ThrowIfNull(builder);
        new KernelIntegration().AddTo(builder);
        return builder;
    }

    /// <summary>Records a kernel that was built by hand, and its later clones.</summary>
    /// <remarks>
    /// This changes the kernel itself. It has one monitor at a time: a later call replaces the earlier one's.
    /// </remarks>
    public static Kernel UseStakeout(this Kernel kernel, StakeoutMonitor monitor)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        ArgumentNullException.ThrowIfNull(monitor);
        var isRecorded = kernel.FunctionInvocationFilters.OfType<KernelFilter>().Any(known => known.Monitor == monitor);
        if (monitor.Frameworks is null || isRecorded)
        {
            return kernel;
        }

        var filter = new KernelFilter(monitor);
        Install(kernel.FunctionInvocationFilters, filter);
        Install(kernel.AutoFunctionInvocationFilters, filter);
        Install(kernel.PromptRenderFilters, filter);
        return kernel;
    }

    private static void Install<TFilter>(IList<TFilter> filters, TFilter filter)
    {
        for (var i = 0; i < filters.Count; i++)
        {
            if (filters[i] is KernelFilter)
            {
                filters[i] = filter;
                return;
            }
        }

        // First, so that what the app's own filters do and return is inside the step.
        filters.Insert(0, filter);
    }
}
