using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Stakeout.Tests.Hosting;

/// <summary>The three ways in which an app gets its monitor.</summary>
public enum AppKind
{
    Host,
    ServiceCollection,
    Create,
}

/// <summary>An app with Stakeout in it, whose store and spool are in a folder of its own, and whose log is in memory.</summary>
internal sealed class TestApp : IAsyncDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly TempFolder _folder = new();
    private IAsyncDisposable _container;

    /// <summary>What the app's configuration holds, variables included.</summary>
    public Dictionary<string, string> Settings { get; } = [];

    public TestLog Log { get; } = new();

    /// <summary>Leaves the choice of logger to Stakeout, in place of <see cref="Log"/>.</summary>
    public bool UsesHostLogging { get; set; }

    public IHost Host { get; private set; }

    public IServiceProvider Services { get; private set; }

    public StakeoutMonitor Monitor => Get<StakeoutMonitor>();

    public IEnumerable<string> SinkNames => Monitor.GetStatus().Sinks.Select(sink => sink.Name);

    public string Folder => _folder.Path;

    public string File(string name) => _folder.File(name);

    public T Get<T>() => Services.GetRequiredService<T>();

    /// <summary>Adds settings that are written as <c>name=value</c>, with spaces between them.</summary>
    public TestApp With(string settings)
    {
        foreach (var setting in settings.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            var nameAndValue = setting.Split('=', 2);
            Settings[nameAndValue[0]] = nameAndValue[1];
        }

        return this;
    }

    public Task StartAsync(Action<StakeoutBuilder> configure = null) => StartAsync(AppKind.Host, configure);

    /// <summary>Starts the app. One that hangs fails with a <see cref="TimeoutException"/>.</summary>
    public Task StartAsync(AppKind kind, Action<StakeoutBuilder> configure) =>
        Task.Run(() => StartWithoutLimitAsync(kind, configure)).WaitAsync(Patience);

    /// <summary>Builds a container, and resolves nothing from it.</summary>
    public void BuildServices(Action<StakeoutBuilder> configure)
    {
        var services = new ServiceCollection();
        Prepare(services.AddStakeout(), configure);
        var provider = services.BuildServiceProvider(
            new ServiceProviderOptions { ValidateScopes = true, ValidateOnBuild = true }
        );
        Services = provider;
        _container = provider;
    }

    /// <summary>Disposes the container, as the end of the app does.</summary>
    public async Task ExitAsync()
    {
        if (_container is not null)
        {
            await _container.DisposeAsync().AsTask().WaitAsync(Patience);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await ExitAsync();
        _folder.Dispose();
    }

    private async Task StartWithoutLimitAsync(AppKind kind, Action<StakeoutBuilder> configure)
    {
        switch (kind)
        {
            case AppKind.Host:
                var builder = Microsoft.Extensions.Hosting.Host.CreateEmptyApplicationBuilder(
                    new() { ApplicationName = "shop" }
                );
                Prepare(builder.Services.AddStakeout(), configure);
                Host = builder.Build();
                Services = Host.Services;
                _container = (IAsyncDisposable)Host;
                await Host.StartAsync();
                break;
            case AppKind.ServiceCollection:
                BuildServices(configure);
                Get<StakeoutMonitor>();
                break;
            default:
                _container = StakeoutMonitor.Create(stakeout =>
                {
                    Prepare(stakeout, configure);
                    stakeout.Services.AddOptions<StakeoutOptions>().Configure<IServiceProvider>((_, own) => Services = own);
                });
                break;
        }
    }

    private void Prepare(StakeoutBuilder stakeout, Action<StakeoutBuilder> configure)
    {
        Settings.TryAdd("STAKEOUT_DB", File("runs.db"));
        Settings.TryAdd("STAKEOUT_SPOOL_DIR", File("spool"));
        Settings.TryAdd("Stakeout:CaptureAllHttpClients", "false");
        stakeout.Services.AddSingleton<IConfiguration>(new ConfigurationBuilder().AddInMemoryCollection(Settings).Build());
        if (!UsesHostLogging)
        {
            stakeout.UseLoggerFactory(Log);
        }

        configure?.Invoke(stakeout);
    }
}
