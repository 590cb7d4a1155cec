namespace Stakeout.Hosting;

/// <summary>Registers what a package needs to record its framework.</summary>
internal interface IIntegration
{
    void AddTo(StakeoutBuilder builder);
}
