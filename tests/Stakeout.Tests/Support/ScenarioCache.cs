using System.Runtime.CompilerServices;

namespace Stakeout.Tests.Support;

/// <summary>A class fixture that plays each costly scenario once, for all the tests that look at what came of it.</summary>
/// <remarks>
/// A scenario is played by the first test that asks, so one test can be run alone, and a scenario can skip its tests.
/// It cleans up after itself and returns only values. The tests of a class run in turn, so no lock is needed.
/// </remarks>
public sealed class ScenarioCache
{
    private readonly Dictionary<string, Task> _played = [];

    /// <summary>A scenario is known by the method that calls this, and by its variant.</summary>
    public Task<T> OnceAsync<T>(Func<Task<T>> play, string variant = "", [CallerMemberName] string scenario = "")
    {
        var key = $"{scenario} {variant}";
        if (!_played.TryGetValue(key, out var outcome))
        {
            outcome = play();
            _played[key] = outcome;
        }

        return (Task<T>)outcome;
    }
}
