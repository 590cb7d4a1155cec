using Microsoft.Extensions.DependencyInjection;
using Microsoft.SemanticKernel;
using Stakeout.Hosting;

namespace Stakeout.SemanticKernel;

internal sealed class KernelIntegration : IIntegration
{
    public void AddTo(StakeoutBuilder builder)
    {
        var services = builder.Services;
        if (services.Any(service => service.ServiceType == typeof(KernelFilter)))
        {
            return;
        }

        // First, so that what the app's own filters do and return is inside the step.
        services.AddSingleton<KernelFilter>();
        services.Insert(
            0,
            ServiceDescriptor.Singleton<IFunctionInvocationFilter>(provider => provider.GetRequiredService<KernelFilter>())
        );
        services.Insert(
            0,
            ServiceDescriptor.Singleton<IAutoFunctionInvocationFilter>(provider => provider.GetRequiredService<KernelFilter>())
        );
        services.Insert(
            0,
            ServiceDescriptor.Singleton<IPromptRenderFilter>(provider => provider.GetRequiredService<KernelFilter>())
        );
    }
}
