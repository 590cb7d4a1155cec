using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Stakeout.Analysis.Files;
using Stakeout.Delivery;
using Stakeout.Diagnostics;
using Stakeout.Hosting;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Cli;

/// <summary>The settings that an app in this folder would have, from appsettings.json and the variables, with <c>--store</c> on top.</summary>
internal sealed class Settings : IToolSettings
{
    public const string FileName = "appsettings.json";

    private readonly string? _store;

    /// <exception cref="UsageException">A setting is wrong.</exception>
    public Settings(string? store)
    {
        _store = store;
        try
        {
            Configuration = new ConfigurationBuilder()
                .AddJsonStream(File.Exists(FileName) ? new MemoryStream(File.ReadAllBytes(FileName)) : new("{}"u8.ToArray()))
                .AddEnvironmentVariables()
                .Build();
        }
        catch (System.Text.Json.JsonException e)
        {
            throw InputException.From(e, FileName, 1);
        }
        catch (FormatException e)
        {
            throw new InputException(e.Message, FileName);
        }

        List<string> errors = [];
        new SettingsReader(Options, errors).Read(Configuration, new(Configuration));
        ChooseStore(Options);
        Options.ServiceName ??= "stakeout";
        OptionsValidator.Validate(Options, errors);
        if (errors.Count > 0)
        {
            throw new UsageException(string.Join('\n', errors));
        }

        Checked(() => (Options.CreateSanitizer(), new PriceBook(Options.Prices)));
    }

    public IConfiguration Configuration { get; }

    public StakeoutOptions Options { get; } = new();

    /// <summary>The sinks that the settings name. Making them does no I/O.</summary>
    public List<SinkRegistration> CreateSinks() =>
        Checked(() =>
        {
            var services = new ServiceCollection();
            return SinkSelection.Create(
                new(services),
                new(
                    services.BuildServiceProvider(),
                    Options,
                    new(Configuration),
                    new FaultReporter(NullLogger.Instance, Options.CreateSanitizer(), Options.TimeProvider)
                )
            );
        });

    /// <summary>The first of the sinks that is a database.</summary>
    public MonitorStore CreateStore() =>
        CreateSinks().Select(sink => sink.Sink).OfType<MonitorStore>().FirstOrDefault()
        ?? throw new UsageException(
            "STAKEOUT_BACKEND names no database, and OTLP cannot be read back. Name a store with --store."
        );

    public StakeoutMonitor CreateMonitor(Action<StakeoutOptions> configure) =>
        StakeoutMonitor.Create(builder =>
        {
            builder.Services.AddSingleton(Configuration);
            builder.Configure(ChooseStore).Configure(options => options.CaptureAllHttpClients = false).Configure(configure);
        });

    private static T Checked<T>(Func<T> use)
    {
        try
        {
            return use();
        }
        catch (ArgumentException e)
        {
            throw new UsageException(e.Message);
        }
    }

    private void ChooseStore(StakeoutOptions options)
    {
        switch (_store?.Split("://")[0].ToLowerInvariant())
        {
            case null:
                break;
            case "mongodb" or "mongodb+srv" when _store.Contains("://", StringComparison.Ordinal):
                (options.Backend, options.MongoUri) = (Packages.Mongo, _store);
                break;
            case "postgres" or "postgresql" when _store.Contains("://", StringComparison.Ordinal):
            case var pairs
                when pairs.Contains("host=", StringComparison.Ordinal) || pairs.Contains("server=", StringComparison.Ordinal):
                (options.Backend, options.PostgresUri) = (Packages.Postgres, _store);
                break;
            case var _
                when _store.Contains("://", StringComparison.Ordinal)
                    || string.IsNullOrWhiteSpace(_store)
                    || Directory.Exists(_store):
                throw new UsageException("--store takes the path of a SQLite file, a postgresql:// URI or a mongodb:// URI.");
            default:
                (options.Backend, options.SqlitePath) = (Packages.Sqlite, _store);
                break;
        }
    }
}
