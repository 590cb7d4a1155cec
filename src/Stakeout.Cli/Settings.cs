using System.Text.Json;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Stakeout.Analysis.Files;
using Stakeout.Delivery;
using Stakeout.Diagnostics;
using Stakeout.Hosting;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Cli;

/// <summary>
/// The settings that an app in this folder would have, from appsettings.json and the variables, with <c>--store</c> on top.
/// </summary>
internal sealed class Settings : IToolSettings
{
    public const string FileName = "appsettings.json";

    private const string DefaultServiceName = "stakeout";

    private readonly string? _storeLocation;

    /// <exception cref="UsageException">A setting is wrong.</exception>
    /// <exception cref="InputException">The file cannot be read.</exception>
    public Settings(string? storeLocation)
    {
        _storeLocation = storeLocation;
        Configuration = ReadConfiguration();
        Options = CreateOptions();
        CheckRedactionAndPrices();
    }

    public IConfiguration Configuration { get; }

    public StakeoutOptions Options { get; }

    /// <summary>The sinks that the settings name. Making them does no I/O.</summary>
    public List<SinkRegistration> CreateSinks()
    {
        var services = new ServiceCollection();
        var faults = new FaultReporter(NullLogger.Instance, Options.CreateSanitizer(), Options.TimeProvider);
        var sinkContext = new SinkContext(services.BuildServiceProvider(), Options, new Variables(Configuration), faults);
        try
        {
            return SinkSelection.Create(new StakeoutBuilder(services), sinkContext);
        }
        catch (ArgumentException e)
        {
            throw new UsageException(e.Message);
        }
    }

    /// <summary>The first of the sinks that is a database.</summary>
    public MonitorStore CreateStore()
    {
        var store = CreateSinks().Select(sink => sink.Sink).OfType<MonitorStore>().FirstOrDefault();
        if (store is null)
        {
            throw new UsageException(
                "STAKEOUT_BACKEND names no database, and OTLP cannot be read back. Name a store with --store."
            );
        }

        return store;
    }

    public StakeoutMonitor CreateMonitor(Action<StakeoutOptions> configure, IMonitorSink? onlySink = null) =>
        StakeoutMonitor.Create(builder =>
        {
            AddSources(builder);
            builder.Configure(options => options.CaptureAllHttpClients = false);
            builder.Configure(configure);
            if (onlySink is not null)
            {
                builder.AddSink(onlySink);
            }
        });

    private static IConfigurationRoot ReadConfiguration()
    {
        var builder = new ConfigurationBuilder();
        if (File.Exists(FileName))
        {
            builder.AddJsonStream(new MemoryStream(File.ReadAllBytes(FileName)));
        }

        try
        {
            return builder.AddEnvironmentVariables().Build();
        }
        catch (JsonException e)
        {
            throw InputException.From(e, FileName, 1);
        }
        catch (FormatException e)
        {
            throw new InputException(e.Message, FileName);
        }
    }

    private StakeoutOptions CreateOptions()
    {
        var services = new ServiceCollection();
        var builder = services.AddStakeout();
        AddSources(builder);
        builder.Configure(options => options.ServiceName ??= DefaultServiceName);

        // The core leaves a disabled app's settings unchecked. The tool reads, scrubs and imports by them all the same.
        var isDisabled = false;
        builder.Configure(options =>
        {
            isDisabled = options.Disabled;
            options.Disabled = false;
        });

        // An app cannot start without its key. The tool can still read names and numbers, and what writes asks for the key.
        var lacksKey = false;
        builder.Configure(options =>
        {
            lacksKey = options.Privacy.LacksEncryptionKey;
            if (lacksKey)
            {
                options.Privacy.Mode = ContentMode.None;
            }
        });

        using var provider = services.BuildServiceProvider();
        try
        {
            var options = provider.GetRequiredService<IOptions<StakeoutOptions>>().Value;
            options.Disabled = isDisabled;
            if (lacksKey)
            {
                options.Privacy.Mode = ContentMode.Encrypted;
            }

            return options;
        }
        catch (OptionsValidationException e)
        {
            throw new UsageException(string.Join('\n', e.Failures));
        }
    }

    private void AddSources(StakeoutBuilder builder)
    {
        builder.Services.AddSingleton(Configuration);
        builder.Configure(options => options.RecordsOthers = true);
        builder.Configure(ChooseStore);
    }

    private void ChooseStore(StakeoutOptions options)
    {
        if (_storeLocation is null)
        {
            return;
        }

        var store = Packages.StoreAt(_storeLocation) ?? throw new UsageException($"--store takes {Packages.LocationHints}.");
        store.Choose(options, _storeLocation);
    }

    // These settings are checked only by what is made from them.
    private void CheckRedactionAndPrices()
    {
        try
        {
            _ = Options.CreateSanitizer();
            _ = new PriceBook(Options.Prices);
        }
        catch (ArgumentException e)
        {
            throw new UsageException(e.Message);
        }
    }
}
