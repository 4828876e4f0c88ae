<?xml version="1.0"?>

<entry_id_pg version="2.0">
  <entry id="mixphase_pdf">
    <type>char*32</type>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>supersaturation_distribution_for_mixphase</standard_name>
    <units>none</units>
    <desc>
      Distribution of supersaturation: red_noise, gaussian, gamma, radius_independent,
      radius_correlated or nonlinear_red_noise.
    </desc>
    <values>
      <value>red_noise</value>
    </values>
  </entry>
  <entry id="mixphase_method">
    <type>char*32</type>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>method_for_mixphase</standard_name>
    <units>none</units>
    <desc>
      Method for the integrals of that distribution: fast, exact or table.
    </desc>
    <values>
      <value>fast</value>
    </values>
  </entry>
  <entry id="mixphase_formulation">
    <type>integer</type>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>formulation_of_mixphase</standard_name>
    <units>1</units>
    <desc>
      Version of the physics: 2, or 1 for that of mixphase 0.1.
    </desc>
    <values>
      <value>2</value>
    </values>
  </entry>
  <entry id="mixphase_humidity">
    <type>char*32</type>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>measure_of_humidity_for_mixphase</standard_name>
    <units>none</units>
    <desc>
      What the water vapour is: specific, as in CAM, or mixing_ratio.
    </desc>
    <values>
      <value>specific</value>
    </values>
  </entry>
  <entry id="mixphase_evaporate">
    <type>logical</type>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>do_evaporation_in_mixphase</standard_name>
    <units>flag</units>
    <desc>
      Whether the step may remove liquid. CAM's own cloud scheme makes liquid in cells that
      are below saturation, and the step would evaporate it.
    </desc>
    <values>
      <value>.false.</value>
    </values>
  </entry>
  <entry id="mixphase_length_factor">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>multiplier_of_mixing_length_for_mixphase</standard_name>
    <units>1</units>
    <desc>
      Multiplies the mixing length that the profile gives. The number to tune.
    </desc>
    <values>
      <value>1.0D0</value>
    </values>
  </entry>
  <entry id="mixphase_droplet_number">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>in_cloud_droplet_number_concentration_for_mixphase</standard_name>
    <units>m-3</units>
    <desc>
      Droplets in the cloud that the step makes.
    </desc>
    <values>
      <value>1.0D8</value>
    </values>
  </entry>
  <entry id="mixphase_variance_scale">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>multiplier_of_supersaturation_variance_for_mixphase</standard_name>
    <units>1</units>
    <desc>
      Multiplies the variance of the forcing.
    </desc>
    <values>
      <value>1.0D0</value>
    </values>
  </entry>
  <entry id="mixphase_capacitance">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>ice_capacitance_factor_for_mixphase</standard_name>
    <units>1</units>
    <desc>
      Shape factor of the ice; 1 for spheres.
    </desc>
    <values>
      <value>1.0D0</value>
    </values>
  </entry>
  <entry id="mixphase_radius_noise">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>ice_radius_noise_for_mixphase</standard_name>
    <units>none</units>
    <desc>
      Noise in the ice radius, in metres times root seconds, for the two radius distributions.
    </desc>
    <values>
      <value>0.0D0</value>
    </values>
  </entry>
  <entry id="mixphase_max_warming">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>mixphase</category>
    <group>mixphase_nml</group>
    <standard_name>maximum_temperature_change_for_mixphase</standard_name>
    <units>K</units>
    <desc>
      Most that one step may warm or cool a cell.
    </desc>
    <values>
      <value>1.0D0</value>
    </values>
  </entry>
</entry_id_pg>
