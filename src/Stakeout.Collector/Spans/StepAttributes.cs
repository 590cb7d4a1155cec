namespace Stakeout.Collector.Spans;

/// <summary>Changes the attributes in which a merge leaves word for later ones.</summary>
internal static class StepAttributes
{
    public static StepRecord With(this StepRecord step, string name, string value) =>
        step with
        {
            Attributes = new Dictionary<string, string>(step.Attributes) { [name] = value },
        };

    public static StepRecord Without(this StepRecord step, string name) =>
        step with
        {
            Attributes = step.Attributes.Where(pair => pair.Key != name).ToDictionary(),
        };
}
