using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Servers.Querying;
using Stakeout.Storage;

namespace Stakeout.Cli;

/// <summary>What a command works with: its arguments, the settings, the store, and the way to print its result.</summary>
/// <remarks>The settings and the store are made on first use, so a command that needs neither cannot fail on them.</remarks>
internal sealed class CommandContext : IDisposable
{
    public static readonly Option<string> StoreOption = new("--store")
    {
        Description = "A SQLite file, or a postgresql:// or mongodb:// URI. By default, the one in the settings.",
        HelpName = "store",
        Recursive = true,
    };

    private static readonly Option<bool> JsonOption = new("--json") { Description = "Print JSON.", Recursive = true };

    private readonly ParseResult _parsed;
    private readonly LazyStore _store;

    public CommandContext(ParseResult parsed, CancellationToken cancellation)
    {
        _parsed = parsed;
        _store = new LazyStore(() => Settings, cancellation);
        Cancellation = cancellation;
    }

    public CancellationToken Cancellation { get; }

    public bool WantsJson => Get(JsonOption);

    public Settings Settings => field ??= new Settings(Get(StoreOption));

    /// <summary>Null until the command has asked for the store.</summary>
    public MonitorStore? OpenedStore => _store.Opened;

    public RunFinder Runs => field ??= new RunFinder(() => StoreAsync(), Cancellation);

    public static void AddOptionsTo(Command root)
    {
        root.Add(StoreOption);
        root.Add(JsonOption);
    }

    public T? Get<T>(Option<T> option) => _parsed.GetValue(option);

    public T Get<T>(Argument<T> argument) => _parsed.GetValue(argument)!;

    /// <summary>The values of an option that may be repeated; none if it was not given.</summary>
    public string[] GetAll(Option<string[]> option) => Get(option) ?? [];

    /// <inheritdoc cref="LazyStore.OpenAsync"/>
    public Task<MonitorStore> StoreAsync(bool mustExist = true) => _store.OpenAsync(mustExist);

    /// <inheritdoc cref="LazyStore.OpenEvenIfDownAsync"/>
    public Task<MonitorStore> StoreEvenIfDownAsync() => _store.OpenEvenIfDownAsync();

    /// <summary>Prints the result as JSON if that was asked for, and otherwise for people.</summary>
    public void Print(object result, Action forPeople)
    {
        if (WantsJson)
        {
            Terminal.Out.Raw(Format.Visible(JsonSerializer.Serialize(result, JsonFile.Options)));
        }
        else
        {
            forPeople();
        }
    }

    public void Dispose() => _store.Dispose();
}
