namespace Stakeout.Hosting;

/// <summary>What was given to <see cref="StakeoutBuilder.OnRunStarting{TService}"/>.</summary>
/// <param name="ServiceName">The type of the service that it needs, for messages.</param>
/// <param name="Bind">Resolves that service, and returns the callback with it filled in.</param>
internal sealed record RunCallback(string ServiceName, Func<IServiceProvider, Action<RunOptions>> Bind);
