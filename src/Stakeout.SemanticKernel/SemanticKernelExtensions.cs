using Microsoft.SemanticKernel;
using Stakeout.SemanticKernel;

namespace Stakeout;

/// <summary>Records Semantic Kernel: an outermost function is a run, nested ones are nodes, and those that the model chose are tool calls.</summary>
public static class SemanticKernelExtensions
{
    /// <summary>Records every kernel that the host's services build. <c>AddStakeout()</c> does this itself, except under Native AOT.</summary>
    public static StakeoutBuilder AddSemanticKernel(this StakeoutBuilder builder)
    {
        ArgumentNullException.ThrowIfNull(builder);
        new KernelIntegration().AddTo(builder);
        return builder;
    }

    /// <summary>Records a kernel that was built by hand, and its later clones. Calling it again changes nothing.</summary>
    public static Kernel UseStakeout(this Kernel kernel, StakeoutMonitor monitor)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        ArgumentNullException.ThrowIfNull(monitor);
        if (
            monitor.Recorder is not null
            && !kernel.FunctionInvocationFilters.OfType<KernelFilter>().Any(filter => filter.Monitor == monitor)
        )
        {
            // First, so that what the app's own filters do and return is inside the step.
            var filter = new KernelFilter(monitor);
            kernel.FunctionInvocationFilters.Insert(0, filter);
            kernel.AutoFunctionInvocationFilters.Insert(0, filter);
            kernel.PromptRenderFilters.Insert(0, filter);
        }

        return kernel;
    }
}
