using Stakeout.Delivery;

namespace Stakeout.Hosting;

/// <summary>Makes a package's store from the settings.</summary>
internal interface IBackend
{
    SinkRegistration Create(SinkContext context);
}

/// <summary>All that the settings and the command line know of a kind of store.</summary>
internal sealed class StoreDescription
{
    /// <summary>What <see cref="StakeoutOptions.Backend"/>, the status and the spool call it.</summary>
    public required string Name { get; init; }

    /// <summary>Other names that <see cref="StakeoutOptions.Backend"/> takes for it.</summary>
    public string[] Aliases { get; init; } = [];

    /// <summary>The schemes of its URIs, the usual one first. None for a store that is a file.</summary>
    public string[] UriSchemes { get; init; } = [];

    /// <summary>Text by which its connection strings are told from a path, in lower case.</summary>
    public string[] ConnectionStringKeys { get; init; } = [];

    /// <summary>How a message asks for its location, such as "a mongodb:// URI".</summary>
    public required string LocationHint { get; init; }

    /// <summary>Puts a path, URI or connection string into the setting that the store reads.</summary>
    public required Action<StakeoutOptions, string> SetLocation { get; init; }

    public required string Package { get; init; }

    /// <summary>Finds the store's factory; null if the app does not reference <see cref="Package"/>.</summary>
    public required Func<IBackend?> FindBackend { get; init; }

    public bool IsCalled(string name) => name == Name || Aliases.Contains(name);

    /// <summary>Makes the store at this location the only backend.</summary>
    public void Choose(StakeoutOptions options, string location)
    {
        options.Backend = Name;
        SetLocation(options, location);
    }
}
