using System.Reflection;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Stakeout.Hosting;

/// <summary>
/// Makes the settings, for the monitor and for <c>IOptions</c>, <c>IOptionsMonitor</c> and <c>IOptionsSnapshot</c>.
/// </summary>
/// <remarks>
/// Later sources win: the configuration section, the variables, the app's <c>Configure</c> calls, its <c>PostConfigure</c>
/// calls. The first two are read here, not registered as steps, so that code wins whatever the order of registration. A
/// monitor never rereads its settings, so they are made once. Everyone else gets a copy, which cannot change the monitor's.
/// Options with a name are none of Stakeout's business, and are made in the usual way.
/// </remarks>
internal sealed class StakeoutOptionsFactory(IServiceProvider services, StakeoutBuilder builder, CycleGuard guard)
    : IOptionsFactory<StakeoutOptions>
{
    private const string NameInErrors = "Stakeout";
    private const string UnknownService = "unknown_service";

    private StakeoutOptions? _inForce;

    public static OptionsValidationException Invalid(IEnumerable<string> errors) =>
        new(NameInErrors, typeof(StakeoutOptions), errors);

    public StakeoutOptions Create(string name) => name == Options.DefaultName ? GetInForce().Copy() : CreateNamed(name);

    /// <summary>The monitor's own instance.</summary>
    public StakeoutOptions GetInForce()
    {
        if (Volatile.Read(ref _inForce) is { } inForce)
        {
            return inForce;
        }

        // No lock, which could deadlock with the container's. Of two threads that race, the first to finish wins.
        guard.ThrowIfBuilding(nameof(StakeoutOptions));
        var options = CreateValidated();
        return Interlocked.CompareExchange(ref _inForce, options, null) ?? options;
    }

    private StakeoutOptions CreateNamed(string name)
    {
        var usual = new OptionsFactory<StakeoutOptions>(
            services.GetServices<IConfigureOptions<StakeoutOptions>>(),
            services.GetServices<IPostConfigureOptions<StakeoutOptions>>(),
            services.GetServices<IValidateOptions<StakeoutOptions>>()
        );
        return usual.Create(name);
    }

    private StakeoutOptions CreateValidated()
    {
        var configuration = guard.Run(nameof(IConfiguration), services.GetService<IConfiguration>);
        var variables = new Variables(configuration);
        var options = new StakeoutOptions();
        List<string> errors = [];

        new SettingsReader(options, errors).Read(configuration, variables);
        RunEach<IConfigureOptions<StakeoutOptions>>(step => step.Configure(options));
        RunEach<IPostConfigureOptions<StakeoutOptions>>(step => step.PostConfigure(Options.DefaultName, options));
        NameTheApp(options, variables);

        if (options.Disabled)
        {
            // Turning Stakeout off must get an app started, whatever else is set.
            errors.Clear();
        }
        else
        {
            OptionsValidator.Validate(options, errors);
        }

        RunEach<IValidateOptions<StakeoutOptions>>(validator =>
        {
            if (validator.Validate(Options.DefaultName, options) is { Failed: true } result)
            {
                errors.AddRange(result.Failures ?? [result.FailureMessage]);
            }
        });

        if (errors.Count > 0)
        {
            throw Invalid(errors);
        }

        return options;
    }

    private void NameTheApp(StakeoutOptions options, Variables variables)
    {
        var resource = variables.ResourceAttributes();
        options.ServiceName ??= resource.GetValueOrDefault(Attr.ServiceName);
        options.ServiceName ??= FindHost()?.ApplicationName ?? Assembly.GetEntryAssembly()?.GetName().Name ?? UnknownService;
        options.Environment ??= resource.GetValueOrDefault(Attr.Environment) ?? resource.GetValueOrDefault(Attr.OldEnvironment);
        options.Release ??= resource.GetValueOrDefault(Attr.ServiceVersion);
        if (!options.RecordsOthers)
        {
            options.Environment ??= FindHost()?.EnvironmentName
                ?? variables["DOTNET_ENVIRONMENT"]
                ?? variables["ASPNETCORE_ENVIRONMENT"];
            options.Release ??= Assembly
                .GetEntryAssembly()
                ?.GetCustomAttribute<AssemblyInformationalVersionAttribute>()
                ?.InformationalVersion;
        }
    }

    private IHostEnvironment? FindHost() => guard.Run(nameof(IHostEnvironment), services.GetService<IHostEnvironment>);

    private void RunEach<TStep>(Action<TStep> run)
        where TStep : class
    {
        guard.Run(Describe(typeof(TStep)), () =>
        {
            var steps = services.GetServices<TStep>();
            foreach (var step in steps)
            {
                run(step);
            }

            return steps;
        });
    }

    /// <summary>
    /// Names a kind of step with the app's classes for it, since the container does not tell which made a cycle.
    /// </summary>
    private string Describe(Type stepType)
    {
        var kind = $"{stepType.Name.Split('`')[0]}<{nameof(StakeoutOptions)}>";
        var classes = builder
            .Services.Where(service => service.ServiceType == stepType && service.ImplementationType is not null)
            .Select(service => service.ImplementationType!.Name)
            .ToList();
        return classes.Count == 0 ? kind : $"{kind} ({string.Join(" or ", classes)})";
    }
}
